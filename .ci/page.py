"""Check that an installed `srgm app` serves its page and answers for an example: python page.py PATH_OF_SRGM."""

import json
import re
import subprocess
import sys
from urllib.request import ProxyHandler, build_opener

from websockets.sync.client import connect

with subprocess.Popen([sys.argv[1], "app", "--no-browser"], stdout=subprocess.PIPE, text=True) as server:
    try:
        host = re.search(r"http://(\S+)/", server.stdout.readline())[1]
        for path in ("", "static/page.js", "static/forms.js", "static/page.css"):
            assert build_opener(ProxyHandler({})).open(f"http://{host}/{path}").read()
        with connect(f"ws://{host}/websocket/", proxy=None, max_size=None, max_queue=None) as link:
            link.send(json.dumps({"method": "init", "data": {"wanted": {"source": "made_up_tracker"}}}))
            while "Faults not yet found" not in link.recv(60):
                pass
    finally:
        server.terminate()
