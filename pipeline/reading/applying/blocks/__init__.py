"""From units to blocks: stacking, joining files, and the site's geometry and zones."""
