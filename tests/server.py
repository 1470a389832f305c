"""A web server on loopback that fails as it is told to."""

import contextlib
import http.server
import threading


@contextlib.contextmanager
def serving(content, faults=()):
    """Yield a URL and the list of the paths requested. Each request meets the next fault."""
    faults, requests = list(faults), []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            fault = faults.pop(0) if faults else None
            requests.append(self.path)
            if isinstance(fault, int):
                return self.send_error(fault)
            body = content[::-1] if fault == "wrong" else content
            self.send_response(200)
            self.send_header(
                "Content-Type", "Text/HTML; charset=utf-8" if fault == "login" else "text/plain"
            )
            if fault != "no length and cut":
                self.send_header("Content-Length", len(body))
            self.end_headers()
            self.wfile.write(body[: len(body) // (3 if "cut" in str(fault) else 1)])

        def log_message(self, *_):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/halos.txt", requests
        finally:
            server.shutdown()
