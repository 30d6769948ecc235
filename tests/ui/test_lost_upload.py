from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager

from tests.ui.pages import checked, opened, words


def test_a_file_that_the_server_has_lost_is_asked_for_again(monkeypatch):
    app = opened(None, "data")
    monkeypatch.setattr(MemoryUploadedFileManager, "get_files", lambda *_, **__: [])
    app.file_uploader(key="upload").set_value(("loans.csv", b"x,bad\n1,0\n", "text/csv")).run()
    assert "The file was lost on its way" in words(checked(app))
