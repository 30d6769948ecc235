from importlib import import_module
from pathlib import Path

from xper_core import topics
from xper_core.topics.overview import section as overview
from xper_core.topics.registry import TOPICS
from xper_ui.locations import PAGES_FOLDER


def test_every_page_script_has_a_line_and_every_line_a_script():
    assert {script.stem for script in PAGES_FOLDER.glob("[a-z]*.py")} == set(TOPICS)


def test_a_topics_content_is_registered_under_the_name_of_its_folder():
    root, offered = Path(topics.__file__).parent, {}
    for path in [*root.glob("*/section.py"), *root.glob("*/section/*.py")]:
        parts = path.relative_to(root).with_suffix("").parts
        if content := getattr(import_module(".".join([topics.__name__, *parts])), "CONTENT", None):
            offered[parts[0]] = content
    # Validation's list has the periods' checks, so the Overview's folder puts its content together.
    offered["validation"] = overview.VALIDATION
    assert offered == {key: TOPICS[key].content for key in offered if key in TOPICS}
    assert set(offered) >= {key for key, topic in TOPICS.items() if topic.content.blocks}
