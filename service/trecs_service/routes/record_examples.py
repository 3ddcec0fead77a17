"""Bodies for the API docs of the routes that take labels. Sent in this order, they work together."""

from typing import Any

_FILMS = ("alien", "amelie", "brazil", "casablanca")
# One digit per film, and a space where the user has given no rating.
_RATINGS = {
    ("ann", "weekday"): "51  ",
    ("ann", "weekend"): "52  ",
    ("bob", "weekday"): "4 41",
    ("bob", None): " 15 ",
    ("cai", "weekday"): "15 4",
    ("cai", "weekend"): " 525",
}


def _example(summary: str, **body: Any) -> dict[str, Any]:
    return {"summary": summary, "value": body}


RECORDS_EXAMPLES = {
    "films": _example(
        "Film ratings by time of the week, published as the model `films`",
        records=[
            {"user": user, "item": film, "time": time, "rating": int(digit)}
            for (user, time), digits in _RATINGS.items()
            for film, digit in zip(_FILMS, digits, strict=True)
            if digit != " "
        ],
        value="rating",
        publish_as="films",
    ),
    "log": _example(
        "A log of what was watched, with no ratings, to be ranked",
        records=[
            {"user": user, "item": film}
            for (user, _), digits in _RATINGS.items()
            for film, digit in zip(_FILMS, digits, strict=True)
            if digit in "45"
        ],
    ),
}
PREDICT_EXAMPLES = {
    "records": _example("By label", records=[{"user": "ann", "item": "brazil", "time": "weekend"}]),
    "indices": _example("By index", indices=[[0, 2, 1]]),
}
RECOMMEND_EXAMPLES = {
    "known": _example("For a known user", given={"user": "ann", "time": "weekend"}, n=2),
    "new": _example("For a new user", given={"time": "weekend"}, history=[{"item": "amelie", "rating": 5}]),
}
BATCH_EXAMPLES = {
    "users": _example("For two users", queries=[{"given": {"user": user}, "n": 2} for user in ("ann", "bob")])
}
SIMILAR_EXAMPLES = {"item": _example("Films like one film", to={"item": "alien"}, n=2)}
NAMING_EXAMPLES = {"job": _example("Put your own job's id here", job="job_0665a7c1f3b2a04d1e9f3a7b5c28")}
EVALUATE_EXAMPLES = {
    "later": _example(
        "A later rating", records=[{"user": "ann", "item": "brazil", "time": "weekend", "rating": 4}]
    )
}
PROJECT_EXAMPLES = {
    "user": _example(
        "A new user's ratings",
        records=[
            {"user": "eve", "item": item, "time": time, "rating": rating}
            for item, rating in zip(_FILMS, (5, 1, 4, 2), strict=True)
            for time in ("weekday", "weekend")
        ],
    )
}
EDIT_EXAMPLES = {
    "items": _example(
        "Hide one film, and add another",
        item=[{"item": "brazil", "hidden": True}, {"item": "dune", "genre": ["adventure"], "year": 2021}],
    )
}
APPEND_EXAMPLES = {
    "event": _example(
        "One event", records=[{"user": "ann", "item": "brazil", "time": "2024-05-31T18:30:00Z"}]
    )
}
ERASE_EXAMPLES = {
    "user": _example("A user", where={"user": "ann"}),
    "old": _example("Old rows", before="2024-01-01"),
}
