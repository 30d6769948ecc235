"""A report's title, author and comments."""

from xper_core.archive.values import Node
from xper_core.study.remarks import Remarks


def write_remarks(remarks: Remarks) -> Node:
    return {"title": remarks.title, "author": remarks.author, "comments": dict(remarks.comments)}


def read_remarks(node: Node) -> Remarks:
    comments = tuple((key, str(text)) for key, text in node.get("comments", {}).items())
    return Remarks(str(node.get("title", "")), str(node.get("author", "")), comments)
