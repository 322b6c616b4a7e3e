import subprocess

import pytest
from support import AMT, line, sequenced

from amt_cli import notate


@pytest.fixture(scope="session")
def draft(tmp_path_factory):
    """Four bars of two seconds, for a singer and a piano."""
    chords = [note for pitch in (48, 64, 67) for note in line([pitch, pitch + 5, pitch + 7, pitch], 4)]
    path = tmp_path_factory.mktemp("draft") / "draft.mid"
    sequenced(path, ("Voice", 53, line([72, 74, 76, 77] * 4)), ("Piano", 0, chords), bpm=120)
    return notate(path, settings={"notation.chords": True})


@pytest.fixture
def edit(browser):
    """Runs `amt edit`, and opens its address. At the end, no page may have had an error."""
    problems, servers, contexts = [], [], []

    def edit(*arguments, **options):
        servers.append(subprocess.Popen([AMT, "edit", *arguments, "--no-browser"], stdout=subprocess.PIPE, text=True))
        contexts.append(browser.new_context(**options))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: problems.append(error.message))
        page.goto(servers[-1].stdout.readline())
        page.wait_for_selector("body[data-editing]" if arguments else "body[data-ready]")
        page.server = servers[-1]
        return page

    yield edit
    for server, context in zip(servers, contexts, strict=True):
        context.close()
        server.kill()
        server.communicate()
    assert not problems
