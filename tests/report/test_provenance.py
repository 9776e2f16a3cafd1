import json
import subprocess

from vmflearn.report import provenance


def test_the_commit_of_a_clone_is_recorded_and_edits_are_marked(tmp_path, monkeypatch):
    def git(*arguments):
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        return subprocess.check_output(["git", *identity, *arguments], cwd=tmp_path, text=True).strip()

    monkeypatch.setattr(provenance, "CHECKOUT", tmp_path)
    git("init")
    assert provenance.commit() is None
    (tmp_path / "file").write_text("one")
    git("add", "file")
    git("commit", "-m", "first")
    git("tag", "-a", "v1", "-m", "a tag must not hide the commit")
    assert provenance.commit() == git("rev-parse", "HEAD")
    (tmp_path / "file").write_text("three")
    assert provenance.commit() == git("rev-parse", "HEAD") + "-dirty"


def test_an_installed_package_has_a_commit_only_if_it_came_from_git(tmp_path, monkeypatch):
    monkeypatch.setattr(provenance, "CHECKOUT", tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    (record := tmp_path / "vmflearn-1.dist-info").mkdir()
    (record / "METADATA").write_text("Name: vmflearn\nVersion: 1\n")
    assert provenance.commit() is None
    (record / "direct_url.json").write_text(json.dumps({"vcs_info": {"vcs": "git", "commit_id": "abc"}}))
    assert provenance.commit() == "abc"
