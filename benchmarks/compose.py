"""The services of docker-compose.yml, with throwaway servers on loopback in place of its own."""

import re
from collections.abc import Mapping
from pathlib import Path

import yaml

from benchmarks.stack import Postgres, Redis, free_port

ROOT = Path(__file__).parents[1]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
DOCKERFILE = (ROOT / "Dockerfile").read_text()


def filled(text: str, variables: Mapping[str, str]) -> str:
    return re.sub(r"\$\{(\w+):-(.*?)\}", lambda match: variables.get(match[1], match[2]), text)


class Compose:
    def __init__(self, postgres: Postgres, redis: Redis, **variables: str) -> None:
        self.port, self._variables = free_port(), variables
        self._addresses = {
            "postgres:5432": f"127.0.0.1:{postgres.port}",
            "redis:6379": f"127.0.0.1:{redis.port}",
            "0.0.0.0": "127.0.0.1",
            "8000": str(self.port),
        }
        server = self.environment("postgres")
        postgres.new_database(server["POSTGRES_DB"])
        postgres.require_password(server["POSTGRES_DB"], server["POSTGRES_PASSWORD"])

    def command(self, service: str) -> list[str]:
        return [self._local(word) for word in SERVICES[service]["command"]]

    def environment(self, service: str) -> dict[str, str]:
        return {name: self._local(value) for name, value in SERVICES[service]["environment"].items()}

    def health_check(self) -> list[str]:
        [command] = re.findall(r"HEALTHCHECK.*?CMD (\[.*?\])\n", DOCKERFILE, re.DOTALL)
        return [self._local(word) for word in yaml.safe_load(command)]

    def _local(self, text: str) -> str:
        addresses = "|".join(map(re.escape, self._addresses))
        return re.sub(addresses, lambda match: self._addresses[match[0]], filled(text, self._variables))
