"""What the tracker finds in a recording, on a clock: findings, then spans, then totals.

tracking: runs the tracker over samples, and gives each finding its time.
recording: one recording's predictions, spans and events, as a `Timeline`.
look_ahead: names the same windows again, with the whole recording in view.
wearer: all of one wearer's timelines on one clock, so that no moment counts twice.
totals: adds those up over a period. slots: divides a day of them up for drawing.
packing, fingerprint: a timeline as bytes, and what tells a cache that those are out of date.
"""
