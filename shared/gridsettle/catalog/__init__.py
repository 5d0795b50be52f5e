"""The services, and what follows from the declarations of commands and charges: their words, inputs and signatures."""
