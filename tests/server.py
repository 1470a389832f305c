"""A web server on loopback that fails as it is told to."""

import contextlib
import gzip
import hashlib
import http.server
import threading


@contextlib.contextmanager
def serving(content, faults=()):
    """Yield a URL and the list of Range headers received. Each request meets the next fault."""
    faults, ranges = list(faults), []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            fault = faults.pop(0) if faults else None
            ranges.append(self.headers["Range"])
            if isinstance(fault, int):
                return self.send_error(fault)
            if fault == "busy":
                self.send_response(503)
                self.send_header("Retry-After", "7")
                return self.end_headers()
            body = content[::-1] if fault in ("wrong", "old and cut") else content
            body = gzip.compress(body) if fault == "packed" else body
            tag = f'"{hashlib.sha256(body).hexdigest()}"'
            resumes = ranges[-1] and fault != "ignores range" and self.headers["If-Range"] == tag
            start = int(ranges[-1][6:-1]) if resumes else 0
            self.send_response(206 if resumes else 200)
            self.send_header("ETag", tag)
            self.send_header(
                "Content-Type", "Text/HTML; charset=utf-8" if fault == "login" else "text/plain"
            )
            if resumes:
                total = "*" if fault == "no total" else len(body)
                self.send_header("Content-Range", f"bytes {start}-{len(body) - 1}/{total}")
            if fault == "packed":
                self.send_header("Content-Encoding", "gzip")
            if fault == "two lengths":
                self.send_header("Content-Length", len(body) - start)
            if fault != "no length and cut":
                self.send_header("Content-Length", len(body) - start)
            self.end_headers()
            share = 12 if fault == "trickle" else 3 if "cut" in str(fault) else 1
            self.wfile.write(body[start:][: len(body) // share])

        def log_message(self, *_):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/halos.txt", ranges
        finally:
            server.shutdown()
