"""How the book is built: notebooks side by side, no work done twice, and the PDF."""

# jsonschema imports this if it can, which takes two seconds, for a check that no build makes.
SLOW_IMPORT = "rfc3987_syntax"
