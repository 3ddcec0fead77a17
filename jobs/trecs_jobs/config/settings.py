"""Settings, from the environment. Each field is the variable TRECS_ + its name in capitals."""

import os
from pathlib import Path
from typing import Annotated, Literal

from platformdirs import user_data_path
from pydantic import BeforeValidator, Field, PositiveInt, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from trecs_core.base.checks import MAX_LENGTH, MAX_ORDER
from trecs_jobs.config.addresses import origins_in, path_prefix
from trecs_jobs.config.api_keys import ApiKeys
from trecs_jobs.config.limits import MAX_SECONDS

MAX_NESTING = 32


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="TRECS_", env_ignore_empty=True, hide_input_in_errors=True)

    host: str = "127.0.0.1"
    api_keys: str | None = Field(None, repr=False)
    allow_unauthenticated: bool = False
    allowed_hosts: str = ""
    allowed_origins: str = ""
    root_path: str | None = None
    log_format: Literal["auto", "json", "text"] = "auto"
    log_level: Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(str.lower)] = "info"
    port: int = Field(8000, ge=0, le=65535)
    workers: int = Field(2, ge=0)
    data_dir: Path = Field(default_factory=lambda: user_data_path("tensor-recovery"))
    redis_url: str | None = Field(None, repr=False)
    threads: PositiveInt | None = None
    job_timeout_s: float = Field(3600.0, gt=0, le=MAX_SECONDS)
    result_ttl_s: float = Field(7 * 86_400.0, gt=0, le=MAX_SECONDS)
    max_body_bytes: PositiveInt = 512 * 2**20
    max_query_bytes: PositiveInt = 64 * 2**20
    max_nesting: int = Field(MAX_NESTING, ge=8, le=200)
    max_order: int = Field(MAX_ORDER, ge=2, le=MAX_ORDER)
    max_mode_length: int = Field(MAX_LENGTH, ge=1, le=MAX_LENGTH)
    max_rank: PositiveInt = 10_000
    max_queued_jobs: PositiveInt = 10_000
    max_prediction_rows: PositiveInt = 1_000_000
    max_job_bytes: PositiveInt = 8 * 2**30
    max_dataset_bytes: PositiveInt = 2 * 2**30
    max_tensor_bytes: PositiveInt = 256 * 2**20
    model_cache_bytes: PositiveInt = 2**30

    @field_validator("port", mode="before")
    @classmethod
    def _unless_service_link(cls, port: object) -> object:
        """Kubernetes sets TRECS_PORT to tcp://ADDRESS:PORT in every pod beside a Service named trecs."""
        is_link = isinstance(port, str) and port.startswith("tcp://")
        return cls.model_fields["port"].default if is_link else port

    @field_validator("redis_url")
    @classmethod
    def _is_redis_url(cls, url: str | None) -> str | None:
        if url is not None:
            from trecs_jobs.config.redis_address import RedisAddress  # a reader has no use for Redis

            RedisAddress.of(url)
        return url

    @field_validator("api_keys")
    @classmethod
    def _are_api_keys(cls, listed: str | None) -> str | None:
        if listed is not None:
            ApiKeys(listed)
        return listed

    @field_validator("allowed_origins")
    @classmethod
    def _are_origins(cls, listed: str) -> str:
        origins_in(listed)
        return listed

    @field_validator("root_path")
    @classmethod
    def _is_path(cls, path: str | None) -> str | None:
        if path is not None:
            path_prefix(path)
        return path

    def environment(self, **changes: object) -> dict[str, str]:
        """The whole environment for a process that is to have these settings. None leaves one unset."""
        own = {f"TRECS_{name.upper()}": value for name, value in (dict(self) | changes).items()}
        inherited = {name: value for name, value in os.environ.items() if name.upper() not in own}
        return inherited | {name: str(value) for name, value in own.items() if value is not None}
