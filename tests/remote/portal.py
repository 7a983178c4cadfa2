"""Stands in for CloudLab's portal, on loopback, as its API and server code describe it."""

import contextlib
import json
import re
import threading
import time
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote
from xml.etree.ElementTree import SubElement, tostring

from tests.remote.geni import run_script

TOKEN = "eyJhbGciOiJSUzI1NiJ9.test-token.signature"
SITE = "urn:publicid:IDN+example.test+authority+cm"


class Portal:
    """`faults` holds, for "METHOD /collection", what its next requests meet in place of the usual."""

    def __init__(self, lab):
        self.profiles, self.experiments, self.faults, self.requests = {}, {}, {}, []
        self.token = TOKEN
        self.statuses = ["provisioning", "booting", "ready"]
        self.first_grant = self.longest_grant = None
        self.lab = lab

    @contextlib.contextmanager
    def serving(self):
        handler = type("Handler", (_Handler,), {"portal": self})
        with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
            threading.Thread(target=server.serve_forever, daemon=True).start()
            yield f"http://127.0.0.1:{server.server_port}"
            server.shutdown()

    def answer(self, method, path, headers, body):
        self.requests.append((method, path, body))
        if headers.get("X-Api-Token") != self.token:
            return 400, {"error": f"X-API-Token header invalid: {headers.get('X-Api-Token')}", "code": 400}
        if path in ("/experiments", "/profiles"):
            return 307, {}
        _, collection, name, *more = path.split("/")
        fault = next(iter(self.faults.get(f"{method} /{collection}", ())), None)
        if fault:
            self.faults[f"{method} /{collection}"].pop(0)
        if fault in (429, 500, 401):
            return fault, {
                429: {"detail": "overloaded"},
                500: "<h1>Oops</h1>",
                401: {"error": "Not enough permission"},
            }[fault]
        reply = getattr(self, f"_{collection}")(method, name, more, body)
        if fault == "done, but silent":
            time.sleep(90)
        return (500, "<h1>Oops</h1>") if fault == "done, but 500" else reply

    def manifest(self, script):
        """The request that the profile's script prints, with the lab's logins and MACs filled in."""
        rspec = run_script(script)
        for node in rspec.findall("node"):
            machine = self.lab[node.get("client_id")]
            node.set("component_manager_id", SITE)
            SubElement(node, "host", ipv4=machine.address)
            services = SubElement(node, "services")
            for user in ("another", "lab"):
                SubElement(services, "login", hostname=machine.address, port="22", username=user)
        rspec.set("xmlns", "http://www.geni.net/resources/rspec/3")
        return tostring(rspec, encoding="unicode")

    def _tokens(self, method, name, more, body):
        return 200, {"user": "lab", "expires_at": (datetime.now(UTC) + timedelta(days=30)).isoformat()}

    def _profiles(self, method, name, more, body):
        if method == "POST":
            self.profiles[f"{body['project']},{body['name']}"] = body["script"]
            return 201, {"id": body["name"]}
        if name not in self.profiles:
            return 404, {"error": "No such profile"}
        return (204, self.profiles.pop(name) and "") if method == "DELETE" else (200, {"id": name})

    def _experiments(self, method, name, more, body):
        if method == "POST" and not name:
            return self._create(body)
        if name not in self.experiments:
            return 404, {"error": "No such experiment", "code": 404}
        found = self.experiments[name]
        if method == "DELETE":
            del self.experiments[name]
            return 204, ""
        if more == ["manifests"]:
            return 200, {SITE: self.manifest(found["script"])} if found["status"] == "ready" else {}
        if method == "PUT":
            if ("extend_by" in body) == ("expires_at" in body):
                return 400, {"error": "give one of extend_by and expires_at"}
            most = datetime.now(UTC) + (self.longest_grant or timedelta(days=7))
            found["expires_at"] = min(datetime.fromisoformat(body["expires_at"]), most)
        else:
            time.sleep(3)
            found["status"] = found["coming"].pop(0) if found["coming"] else found["status"]
        return 200, {"id": name, "status": found["status"], "expires_at": found["expires_at"].isoformat()}

    def _create(self, body):
        name, profile = (
            f"{body['project']},{body['name']}",
            f"{body['profile_project']},{body['profile_name']}",
        )
        if name in self.experiments or not re.fullmatch("[a-zA-Z][a-zA-Z0-9-]{0,15}", body["name"]):
            return 400, {"error": "That name is taken, or is not valid"}
        if profile not in self.profiles or not isinstance(body["duration"], int):
            return 400, {"error": "No such profile, or not whole hours"}
        self.experiments[name] = {
            "script": self.profiles[profile],
            "status": "created",
            "coming": list(self.statuses),
            "expires_at": datetime.now(UTC) + (self.first_grant or timedelta(hours=body["duration"])),
        }
        return 201, {"id": name, "status": None, "expires_at": None}


class _Handler(BaseHTTPRequestHandler):
    def _answer(self):
        body = json.loads(self.rfile.read(int(self.headers.get("Content-Length", 0))) or "null")
        status, reply = self.portal.answer(self.command, unquote(self.path), self.headers, body)
        text = (reply if isinstance(reply, str) else json.dumps(reply)).encode()
        with contextlib.suppress(ConnectionError):
            self.send_response(status)
            self.send_header("Content-Length", str(len(text)))
            self.end_headers()
            self.wfile.write(text)

    do_GET = do_POST = do_PUT = do_DELETE = _answer

    def log_message(self, *arguments):
        pass
