# A filter server that hosts a filter written for innd's Python hooks. docs/filters.md has the protocol.
# It must run under Python 2.7 too, which is what some of those filters need.
import sys

sys.path[:] = [folder for folder in sys.path if folder]  # not the working directory
sys.dont_write_bytecode = True

import hashlib
import os
import re
import traceback
import types

FIELDS = os.environ.pop("FILTER_FIELDS").split()
SPELLING = dict((name.lower().encode("ascii"), name) for name in FIELDS)
FIELD_END = re.compile(b"\r\n(?![ \t])")
NAME = re.compile(b"[^\x00-\x20]{1,900}\\Z")
PYTHON2 = sys.version_info[0] == 2
view = buffer if PYTHON2 else memoryview


def to_bytes(value):
    if isinstance(value, (bytes, bytearray, view)):
        return bytes(value)
    return (u"%s" % (value,)).encode("utf-8", "replace")


def one_line(value):
    return to_bytes(value).replace(b"\r", b" ").replace(b"\n", b" ")[:1000]


class Node(object):
    """The protocol. It gets files of its own, so that whatever the filter prints goes to the log."""

    def __init__(self):
        self.input = os.fdopen(os.dup(0), "rb")
        self.output = os.dup(1)
        self.listens = True
        self.own_pid = os.getpid()
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        sys.stdout = sys.stderr

    def send(self, *words):
        # A child that the filter has forked, and that comes back from a hook, must not become a second server.
        if os.getpid() != self.own_pid:
            os._exit(1)
        os.write(self.output, one_line(b" ".join(map(to_bytes, words))) + b"\n")

    def receive(self):
        """Returns the words of the next line, and then the bytes that its last word counts."""
        words = self.input.readline().split()
        if words:
            size = int(words.pop())
            data = self.input.read(size)
            if len(data) == size:
                return words + [data]
        self.listens = False
        return None

    def ask(self, verb, name):
        if not self.listens or os.getpid() != self.own_pid or not NAME.match(to_bytes(name)):
            return None
        self.send(verb, name)
        answer = self.receive()
        return answer[1] if answer and answer[0] == b"yes" else None


def syslog(level, message):
    if not to_bytes(level).lower().startswith(b"d"):
        os.write(2, one_line(message) + b"\n")


def hashstring(text, lines=0):
    """With a count of lines, case, spacing and the end of a longer text do not matter."""
    text = to_bytes(text)
    if lines > 0:
        rows = text.strip().split(b"\n")
        kept = rows[:-3] if len(rows) >= 5 else rows
        text = b" ".join(b" ".join(kept).lower().split())
    return hashlib.md5(text).digest()


def fields(article):
    """As in innd, values stay folded, the first of two fields counts, and the body is as on the wire."""
    header, _, body = article.partition(b"\r\n\r\n")
    art = dict.fromkeys(FIELDS)
    for field in FIELD_END.split(header):
        name, _, value = field.partition(b":")
        key = SPELLING.get(name.lower())
        if key and art[key] is None and value.strip():
            art[key] = view(value[1:] if value[:1] in b" \t" else value)
    art["__BODY__"] = view(body + b".\r")  # innd leaves out the last byte
    art["__LINES__"] = body.count(b"\n")
    return art


def fault():
    """Logs the exception that is being handled, and returns it in a few words."""
    traceback.print_exc()
    kind, error, trace = sys.exc_info()
    path, line = traceback.extract_tb(trace)[-1][:2]
    summary = traceback.format_exception_only(kind, error)[-1].strip()
    if isinstance(error, SyntaxError):
        path, line = error.filename, error.lineno
    return "%s at %s line %s" % (summary, path, line)


class Host(object):
    def __init__(self, node):
        self.node = node
        self.hook = None

    def set_hook(self, hook):
        self.hook = hook

    def inn_module(self):
        ask = self.node.ask
        inn = types.ModuleType("INN")
        inn.set_filter_hook = self.set_hook
        inn.havehist = lambda message_id: int(ask("seen", message_id) is not None)
        inn.addhist = lambda message_id: int(ask("refuse", message_id) is not None)
        inn.cancel = lambda message_id: int(ask("cancel", message_id) is not None)
        inn.newsgroup = lambda name: ask("group", name) or b""
        inn.head = lambda message_id: ask("head", message_id) or ""
        inn.article = lambda message_id: ask("text", message_id) or ""
        inn.syslog = syslog
        inn.hashstring = hashstring
        return inn

    def load(self, path):
        sys.modules["INN"] = self.inn_module()
        sys.path.insert(0, os.path.dirname(path))
        module = types.ModuleType("filter_innd")
        module.__file__ = path
        sys.modules[module.__name__] = module
        with open(path, "rb") as source:
            code = compile(source.read(), path, "exec")
        eval(code, module.__dict__)

    def call(self, name, *arguments):
        method = getattr(self.hook, name, None)
        return method(*arguments) if callable(method) else None

    def verdict(self, source, message_id, article):
        # An archive comes years at a time, which a filter that measures rates would take for a flood.
        if source == b"import":
            return "show", ""
        if not PYTHON2:
            message_id = message_id.decode("utf-8", "replace")
        try:
            reason = self.call("filter_messageid", message_id) or self.call("filter_art", fields(article))
        except Exception:
            return "fail", fault()
        return ("reject", reason) if reason else ("show", "")

    def serve(self, path):
        try:
            self.load(path)
        except Exception:
            return self.node.send("fail", 0, fault())
        if not hasattr(self.hook, "filter_art") and not hasattr(self.hook, "filter_messageid"):
            return self.node.send("fail", 0, path + " does not give INN.set_filter_hook an object with filter_art or filter_messageid")
        self.node.send("ready")

        for _, serial, source, message_id, article in iter(self.node.receive, None):
            verb, reason = self.verdict(source, message_id, article)
            self.node.send(verb, serial, reason)

        try:
            # Some filters save their state only when innd is throttled.
            self.call("filter_mode", "running", "throttled", "the filter is being stopped")
            self.call("filter_mode", "throttled", "shutdown", "the filter is being stopped")
        finally:
            self.call("filter_close")


Host(Node()).serve(sys.argv[1])
