"""The dashboard, as a person would use it."""

import pytest
from playwright.sync_api import expect

MARKUP = "<img src=x onerror=alert(1)>"
KEY = "ann-0123456789"


_DROP = """(zone, [name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    zone.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
}"""


def drop(zone, name, text):
    zone.evaluate(_DROP, [name, text])


def as_csv(rows):
    return "\n".join(",".join(map(str, each)) for each in [rows[0], *(row.values() for row in rows)])


def attach(control, name, rows):
    control.set_input_files({"name": name, "mimeType": "text/csv", "buffer": as_csv(rows).encode()})


def confirm(page, verb):
    button(page.get_by_role("dialog"), verb).click()


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def field(within, label):
    return within.get_by_label(label, exact=True)


def card(page, title):
    return page.locator("section.card").filter(has=page.get_by_role("heading", name=title))


def downloaded(page, name):
    with page.expect_download() as download:
        page.get_by_role("button", name=name).click()
    return download.value


def job_id_of(page):
    page.wait_for_url("**/#/jobs/job_*")
    return page.url.rpartition("/")[2]


def numbers_in(texts):
    return [float(text.replace("−", "-").replace(",", "")) for text in texts]


def expect_scores(within, rivals):
    """The result's score once for each measure, and every rival's."""
    ours = {each["measure"]: each["ours"] for each in rivals}
    expected = sorted([*ours.values(), *(each["theirs"] for each in rivals)])
    scores = within.locator(".bars td:last-child")
    expect(scores).to_have_count(len(expected))
    assert sorted(numbers_in(scores.all_inner_texts())) == pytest.approx(expected, rel=1e-3)


def fits_its_width(page):
    return page.evaluate("document.documentElement.scrollWidth <= document.documentElement.clientWidth")
