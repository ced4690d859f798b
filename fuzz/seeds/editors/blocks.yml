---
# Note
a:
  b: old # why
  e: { f: "#" }
c:
  - 1
g: |
  text
...
