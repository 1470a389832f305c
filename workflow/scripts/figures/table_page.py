"""A Markdown table as a web page."""

from markdown_it import MarkdownIt

from common.step import Step, run
from nobinxi.support.whole_files import write_whole

HEAD = """<!doctype html><meta charset="utf-8"><title>nobinxi</title>
<style>
body { font: 15px/1.4 sans-serif; margin: 2em; background: white }
table { border-collapse: collapse }
td, th { border-bottom: 1px solid #ccc; padding: 0.4em 0.8em; text-align: left; }
</style>
"""


def main(step: Step) -> None:
    text = step.file("table").read_text(encoding="utf-8")
    write_whole(step.file("out"), HEAD + MarkdownIt("js-default").render(text))


if __name__ == "__main__":
    run(main)
