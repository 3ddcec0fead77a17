"""Settings, from the environment. Each field is the variable TRECS_ + its name in capitals."""

from pathlib import Path

from platformdirs import user_data_path
from pydantic import Field, PositiveInt, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict
from redis.connection import parse_url

MAX_SECONDS = 10 * 365 * 86_400


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="TRECS_", env_ignore_empty=True, hide_input_in_errors=True)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    workers: int = Field(2, ge=0)
    data_dir: Path = Field(default_factory=lambda: user_data_path("tensor-recovery"))
    redis_url: str | None = Field(None, repr=False)
    threads: PositiveInt | None = None
    job_timeout_s: float = Field(3600.0, gt=0, le=MAX_SECONDS)
    result_ttl_s: float = Field(7 * 86_400.0, gt=0, le=MAX_SECONDS)
    max_body_bytes: PositiveInt = 512 * 2**20
    max_job_bytes: PositiveInt = 8 * 2**30

    @field_validator("redis_url")
    @classmethod
    def _is_redis_url(cls, url: str | None) -> str | None:
        if url is not None:
            parse_url(url)
        return url

    def as_environment(self) -> dict[str, str]:
        """The variables that give another process the same settings."""
        return {f"TRECS_{name.upper()}": str(value) for name, value in self if value is not None}
