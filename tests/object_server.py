"""A server on loopback that offers one set of files as plain HTTP, as S3 and as Google Cloud Storage."""

import hashlib
import json
import re
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlsplit
from xml.sax.saxutils import escape

BUCKET = "bucket"
SECRET = "s3cretValue"


class Server(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.files, self.bytes_sent, self.denies, self.knows_ranges = {}, 0, False, True
        self.retry_after = 0
        self.version_headers = None
        """In place of each file's ETag."""
        self.redirects, self.requests, self.failures = {}, [], []
        """`failures` answer the next requests: a status, None for no failure, or 0 to break off midway."""

    def address(self, scheme, key):
        return f"{self.url}/{BUCKET}/{key}?sig={SECRET}" if scheme == "http" else f"{scheme}://{BUCKET}/{key}"


def environment(url):
    """Settings under which the libraries ask nothing but `url`, not even for credentials."""
    s3 = {
        "endpoint_url": url,
        "key": "dummy",
        "secret": SECRET,
        "client_kwargs": {"region_name": "us-east-1"},
    }
    return {
        "FSSPEC_S3": json.dumps(s3),
        "FSSPEC_GS": json.dumps({"endpoint_url": url, "token": "anon", "project": "test"}),
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_MAX_ATTEMPTS": "1",
        "GCSFS_EXPERIMENTAL_ZB_HNS_SUPPORT": "false",
        "NO_GCE_CHECK": "true",
        "no_proxy": "127.0.0.1",
    }


@contextmanager
def serving():
    with Server() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        url = urlsplit(self.path)
        query, path = dict(parse_qsl(url.query)), unquote(url.path)
        google = re.fullmatch(rf"(?:/download)?/storage/v1/b/{BUCKET}(?:/o/?(.*))?", path)
        key = google[1] if google else path.removeprefix(f"/{BUCKET}").removeprefix("/")
        self.server.requests.append(self.path)
        failure = self.server.failures.pop(0) if self.server.failures else None
        if failure == 0:
            self.wfile.write(b"HTTP/1.0 200 OK\r\nContent-Length: 999\r\n\r\nsrc" * (self.command == "GET"))
        elif failure:
            self.refuse(failure, "InternalError", google)
        elif key in self.server.redirects:
            self.send(302, b"", {"Location": self.server.redirects[key]})
        elif self.server.denies:
            self.refuse(403, "AccessDenied", google)
        elif not key:
            self.send(200, (self.google_listing if google else self.s3_listing)(*self.listed(query)).encode())
        elif key not in self.server.files:
            self.refuse(404, "NoSuchKey", google)
        elif google and query.get("alt") != "media":
            self.send(200, json.dumps(self.described(key)).encode())
        else:
            self.send_file(self.server.files[key])

    do_HEAD = do_GET

    def listed(self, query):
        prefix, keys, folders = query.get("prefix", ""), [], set()
        for key in sorted(key for key in self.server.files if key.startswith(prefix)):
            folder, slash, _ = key.removeprefix(prefix).partition("/")
            folders.add(f"{prefix}{folder}/") if slash and query.get("delimiter") else keys.append(key)
        return keys, sorted(folders)

    def described(self, key):
        content = self.server.files[key]
        tag = hashlib.md5(content).hexdigest()
        return {"kind": "storage#object", "bucket": BUCKET, "name": key, "size": len(content), "etag": tag}

    def google_listing(self, keys, folders):
        return json.dumps(
            {"kind": "storage#objects", "items": list(map(self.described, keys)), "prefixes": folders}
        )

    def s3_listing(self, keys, folders):
        items = [
            f"<Contents><Key>{escape(each['name'])}</Key><Size>{each['size']}</Size><ETag>{each['etag']}</ETag></Contents>"
            for each in map(self.described, keys)
        ]
        items += [f"<CommonPrefixes><Prefix>{escape(folder)}</Prefix></CommonPrefixes>" for folder in folders]
        return f"<ListBucketResult><KeyCount>{len(items)}</KeyCount>{''.join(items)}</ListBucketResult>"

    def refuse(self, status, code, google):
        # Real servers quote the request in their errors, too.
        error = f"<Error><Code>{code}</Code><Message>{SECRET}</Message></Error>"
        body = json.dumps({"error": {"code": status, "message": SECRET}}) if google else error
        self.send(status, body.encode(), {"Retry-After": self.server.retry_after})

    def send_file(self, content):
        tagged = {"ETag": hashlib.md5(content).hexdigest()}
        headers = dict(tagged if self.server.version_headers is None else self.server.version_headers)
        if self.server.knows_ranges and (
            span := re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers["Range"] or "")
        ):
            part = content[int(span[1]) : int(span[2] or len(content)) + 1]
            headers["Content-Range"] = f"bytes {span[1]}-{int(span[1]) + len(part) - 1}/{len(content)}"
            self.send(206, part, headers)
        else:
            self.send(200, content, headers)

    def send(self, status, body, headers=()):
        self.send_response(status)
        for name, value in {**dict(headers), "Content-Length": len(body)}.items():
            self.send_header(name, str(value))
        self.end_headers()
        if self.command == "GET":
            self.server.bytes_sent += len(body)
            self.wfile.write(body)
