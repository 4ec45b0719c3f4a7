import os
from types import SimpleNamespace

import pytest

from monitor.station.health.disk import disk_problem, spare_bytes
from monitor.text.codes.health import HealthFault


@pytest.mark.parametrize(("size_kb", "reserve_kb"), [(32_000_000, 64_000), (100_000, 5000)])
def test_the_disk_is_full_once_its_reserve_is_touched(tmp_path, monkeypatch, size_kb, reserve_kb):
    disk = SimpleNamespace(f_blocks=size_kb, f_bavail=reserve_kb, f_frsize=1000)
    monkeypatch.setattr(os, "statvfs", lambda _: disk)
    assert (spare_bytes(tmp_path), disk_problem(tmp_path)) == (0, None)
    disk.f_bavail -= 1
    assert (spare_bytes(tmp_path), disk_problem(tmp_path).code) == (-1000, HealthFault.DISK_RESERVE_REACHED)
