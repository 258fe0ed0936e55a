"""The cache folder: who may use it, what is written to it, and what happens when it fails."""

import resource
from pathlib import Path

import pytest
from disk_site import KIB, MIB, disk_hits, paths, restart, size_of, warm
from harness import eventually


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def refusal(server):
    server.launch()
    server.wait_for_exit(1)
    [line] = server.lines
    return line


def disk_lines(server):
    return [line for line in server.lines if line.startswith("hyperpage: disk ")]


def test_a_second_process_is_refused(server, make_server, folder):
    warm(server, paths(3))
    assert f"{folder}: the folder is in use" in refusal(make_server(disk={"path": folder}))
    assert disk_hits(server, paths(3)) == paths(3)


def test_a_folder_that_cannot_be_made_is_named_with_the_cause(make_server, tmp_path):
    (tmp_path / "file").touch()
    line = refusal(make_server(disk={"path": tmp_path / "file/cache"}))
    assert "file/cache" in line and "Not a directory" in line


def test_a_newer_format_is_refused_and_left_intact(server, folder):
    warm(server, paths(3))
    server.stop()
    with open(folder / "hyperpage.journal", "r+b") as journal:
        journal.seek(10)
        journal.write(b"\x02\x00\xfd\xff")
    before = contents(folder)
    assert "format version 2" in refusal(server)
    assert contents(folder) == before


def test_our_files_are_private_and_others_are_never_touched(server, folder):
    warm(server, paths(3))
    assert all(file.stat().st_mode & 0o077 == 0 for file in [folder, *folder.iterdir()])
    foreign = {"README": b"mine", "hyperpage.json": b"{}", "0000000100000001.pages": bytes(2 * MIB)}
    for name, data in foreign.items():
        (folder / name).write_bytes(data)
    restart(server, disk={"size": "1MiB"})
    server.purge(all=True)
    restart(server)
    assert contents(folder).items() >= foreign.items()


@pytest.mark.parametrize("pattern", ["*.pages", "*.summary", "*.journal"])
@pytest.mark.parametrize("damage", [lambda data: data[:len(data) // 2], lambda data: data[:-99] + bytes(99)],
                         ids=["cut", "zeroed"])
def test_damage_is_a_miss_a_counter_and_one_line(server, folder, pattern, damage):
    warm(server, paths(20))
    server.purge(tag="none")
    server.stop()
    [file] = folder.glob(pattern)
    file.write_bytes(damage(file.read_bytes()))
    restart(server)
    assert len(disk_hits(server, paths(20))) < 20
    assert server.stats()["disk"]["errors"] > 0
    assert len(eventually(lambda: disk_lines(server))) == 1


def test_a_full_disk_fails_no_request(server):
    warm(server, paths(20))
    # A limit on the size of files stands in for a file system that only root could make.
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (64 * KIB, resource.RLIM_INFINITY))
    disk_hits(server, paths(300, 80 * KIB))
    eventually(lambda: server.stats()["disk"]["errors"] > 0)
    assert len(disk_hits(server, paths(20))) == 20
    disk_hits(server, paths(300, 80 * KIB))
    [line] = eventually(lambda: disk_lines(server))
    assert "File too large" in line


def test_the_files_stay_within_their_size_as_segments_are_reclaimed(server, site, folder):
    restart(server, disk={"size": "4MiB"})
    for batch in range(40):
        site.headers = {"Hyperpage-Cost": 1.5 ** batch}
        disk_hits(server, paths(15, 60 * KIB, f"g{batch}"))
        assert size_of(folder) <= 4 * MIB
    assert server.stats()["disk"]["written_bytes"] > 6 * MIB


def test_the_daily_cap_limits_writes(server):
    restart(server, disk={"max_written_per_day": "2MiB"})
    disk_hits(server, paths(300, 80 * KIB))
    disk = server.stats()["disk"]
    assert 1.5 * MIB < disk["file_bytes"] <= 2 * MIB and disk["rejected"] > 0


def test_written_bytes_agrees_with_the_kernel(server):
    wanted = paths(600, 50 * KIB)
    disk_hits(server, wanted)
    for path in wanted[::20]:
        server.purge(url=f"http://site.test{path}")

    def agrees():
        lines = Path(f"/proc/{server.process.pid}/io").read_text().splitlines()
        counts = {name: int(value) for name, value in (line.split(": ") for line in lines)}
        kernel = counts["write_bytes"] or counts["wchar"]  # a file system in RAM has no device to write to
        written = server.stats()["disk"]["written_bytes"]
        print(f"written_bytes {written}, kernel {kernel}")
        return written > 10 * MIB and written == pytest.approx(kernel, rel=0.05)
    eventually(agrees)
