"""Uploaded files, laid out as the folder that `plan` would be given."""

import hashlib
import re
import shutil
import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Annotated, Literal

from fastapi import UploadFile
from pydantic import BaseModel, ConfigDict, Field
from starlette.concurrency import run_in_threadpool

from pipeline.files.faults import shown
from pipeline.files.names import file_names
from pipeline.nightly.by_hand import RunRequest
from pipeline.reading.folder import CONFIG_NAME
from pipeline.reading.parsed import ReadOptions
from pipeline.service.jobs import Upload
from pipeline.system.ready_by import read_ready_by
from pipeline.yard.errors import InputError

MAX_FILES = 200

_Text = Annotated[str, Field(max_length=200)]
_SETTINGS = {"time_limit", "iterations", "seed", "method", "housekeeping"}


class NightForm(BaseModel):
    """The fields are the options of `plan` of the same names. The config gives any other."""

    model_config = ConfigDict(extra="forbid")

    files: list[UploadFile] = Field(
        min_length=1, max_length=MAX_FILES, description="Snapshots, work lists and the config."
    )
    order: UploadFile | None = Field(None, description="A work list not named after its snapshot.")
    label: _Text | None = None
    snapshot_date: date | None = None
    ready_by: _Text | None = Field(None, examples=["05:00", "+90m"])
    in_force: bool | None = Field(None, description="True is --in-force, and false --experiment.")
    time_limit: float | None = None
    iterations: int | None = None
    seed: int | None = None
    method: Literal["search", "paper"] | None = None
    housekeeping: float | None = None


@asynccontextmanager
async def unpacked(form: NightForm, site_config: Path | None) -> AsyncIterator[Upload]:
    """With no config among the files, the site's own holds."""
    with tempfile.TemporaryDirectory(prefix="yardplan-") as scratch:
        try:
            yield await run_in_threadpool(_unpack, form, Path(scratch), site_config)
        except InputError as error:
            error.args = (str(error).replace(f"{scratch}/", "").replace(scratch, "the upload"),)
            raise


def _unpack(form: NightForm, folder: Path, site_config: Path | None) -> Upload:
    digest = hashlib.sha256(form.model_dump_json(exclude={"files", "order"}).encode())
    options = ReadOptions(
        snapshot_date=form.snapshot_date,
        settings=form.model_dump(include=_SETTINGS, exclude_none=True),
    )
    for file in sorted(filter(None, [*form.files, form.order]), key=_safe_name):
        path = folder / _safe_name(file)
        if path.name.casefold() in (own.name.casefold() for own in folder.iterdir()):
            raise InputError(f"{shown(file.filename or '')}: another file is {path.name} already")
        with path.open("xb") as copy:
            shutil.copyfileobj(file.file, copy)
        with path.open("rb") as copy:
            digest.update(path.name.encode() + hashlib.file_digest(copy, "sha256").digest())
        options = replace(options, order=path) if file is form.order else options
    config = folder / CONFIG_NAME if (folder / CONFIG_NAME).exists() else site_config
    if config and config.is_file():
        # Once the site's config has been mended, the same files are a new request.
        digest.update(config.read_bytes())
    options = replace(options, config=config)
    ready_by = read_ready_by(form.ready_by) if form.ready_by else None
    request = RunRequest(
        options=options, label=form.label, ready_by=ready_by, in_force=form.in_force
    )
    return Upload(folder, request, digest.hexdigest())


def _safe_name(file: UploadFile) -> str:
    """The reader pairs and dates files by their names, so as much is kept as can do no harm."""
    name = re.split(r"[/\\]", file.filename or "")[-1]
    is_config = name.casefold().endswith((".toml", f"{CONFIG_NAME}.txt"))
    return CONFIG_NAME if is_config else file_names([name])[name]
