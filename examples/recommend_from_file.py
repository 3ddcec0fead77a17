"""From a file of ratings to the best films for one user, here and now.

python examples/recommend_from_file.py [ADDRESS]

ratings.csv is made up: users with an odd number like comedies, the others like thrillers, and everyone is
a little more generous at the weekend.
"""

import sys
from pathlib import Path

from trecs_client import Client

with Client(*sys.argv[1:2]) as client:
    result = client.recover(Path(__file__).with_name("ratings.csv"), value="rating", progress=True)
    for film, score in client.recommend(result, {"user": "007", "time": "weekend"}, n=3):
        print(f"{film:<12} {score:.2f}")
