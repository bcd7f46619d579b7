# A filter with state, for innd's Python hooks. For an article that asks, it tells all that it can see.
import collections
import hashlib

import INN


class Filter:
    judged = 0
    copies = collections.Counter()

    def filter_messageid(self, message_id):
        return "a banned Message-ID" if "banned" in message_id else ""

    def filter_art(self, art):
        print("judging")
        self.judged += 1
        verb, _, other = bytes(art["Subject"]).decode("latin-1").partition(" ")
        if verb == "tell":
            return self.tell(art, other)
        if verb == "bar":
            INN.addhist(other)
        if verb == "drop":
            INN.cancel(other)
        digest = INN.hashstring(bytes(art["__BODY__"]))
        self.copies[digest] += 1
        if self.copies[digest] > 5:
            return "copy %d of %d lines, %s" % (self.copies[digest], art["__LINES__"], digest.hex())

    def tell(self, art, other):
        seen = sorted((name, bytes(value) if isinstance(value, memoryview) else value) for name, value in art.items())
        text = INN.article(other)
        body = text and text.partition(b"\n\n")[2]
        digest = hashlib.md5(repr((seen, body)).encode()).hexdigest()
        groups = [INN.newsgroup(name) for name in ("local.test", "absent")]
        return "%d %s have=%r head=%r %r" % (self.judged, digest, INN.havehist(other), bool(INN.head(other)), groups)


INN.set_filter_hook(Filter())
