"""The implementation of yardplan. All of it is internal: programs import from `yardplan`."""
