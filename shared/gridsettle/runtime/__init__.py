"""The one runtime. Services are written against `step`; `engine` and `live` are the two ways to run them."""
