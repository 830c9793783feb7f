"""The review's keys, as its help lists them."""

KEYS_TEXT = """\
Page Up, Page Down: the page of 30 s before, or after
Left, Right: one width of the view; with Shift, a tenth
Home, End: the start, the end
+, −, the wheel: zoom.  0: the whole night
N, P: the next, the previous event in the list
G: go to a time

Click: put the cursor.  Drag: move along
Right-drag or Shift-drag: measure.  C: calipers on, off
Ctrl+Left, Ctrl+Right: the first leg, or the cursor
Alt+Left, Alt+Right: the second leg
Shift-drag in the overview: show that stretch
S: lock the scales.  V: choose the signals

W: a note at the cursor.  O, I: lights off, lights on
X: mark an artefact between the calipers, or in view.  T: add an event
Delete: reject the event chosen in the list, or take back an edit
Y: change the type of the event chosen in the list
Enter: change the note or the edit chosen in the list
B: lay the lab's own file beside the night
L: listen.  K: the listening filter
M: replay through the monitor.  A: analyse an imported file
E: export.  R: report.  Ctrl+N: the list of nights"""
