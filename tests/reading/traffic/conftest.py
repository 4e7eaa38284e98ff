import pytest

from pipeline.reading.config.model import Config
from pipeline.reading.parsed import ReadOptions
from pipeline.reading.traffic.file import LogOptions, read_traffic


@pytest.fixture
def read(tmp_path):
    def read(text, blocks, config=None, whole_yard=True, for_terminal=False, **asked):
        (path := tmp_path / "log.csv").write_text(text)
        site = Config.model_validate({"traffic": config or {}})
        how = {"whole_yard": whole_yard, "for_terminal": for_terminal}
        return read_traffic(path, blocks, site, ReadOptions(), LogOptions(**asked), **how)

    return read
