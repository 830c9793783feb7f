from gui.dialogs.escalation_dialog import EscalationDialog
from monitor.model.ward import Ward
from tests.monitor.beds.test_escalation import server  # noqa: F401


def test_the_demo_takes_addresses_and_has_no_file_to_write(qtbot):
    applied = []
    dialog = EscalationDialog(None, None, Ward(), applied.append)
    dialog.fields["url"].setText("https://a.invalid/ward")
    dialog.submit()
    assert applied[0].escalation.url == "https://a.invalid/ward"


def test_addresses_are_checked_tried_and_saved(qtbot, tmp_path, server):  # noqa: F811
    applied = []
    dialog = EscalationDialog(None, tmp_path / "ward.toml", Ward(), applied.append)
    dialog.show()
    dialog.fields["url"].setText("ward-7")
    dialog.submit()
    assert ("https://" in dialog.error.text(), applied) == (True, [])
    dialog.fields["url"].setText(f"{server.url}/ok")
    dialog.fields["second_url"].setText(f"{server.url}/refuse")
    dialog.test_button.click()
    qtbot.waitUntil(dialog.test_button.isEnabled)
    assert dialog.outcome.text().splitlines() == [
        "Sent to the first address. Check that it has arrived.",
        "NOT sent to the second address: the server answered 403.",
    ]
    dialog.submit()
    assert [address.after_s for address in applied[0].escalation.addresses] == [60, 180]
