"""Tables in and out: encoding, file reading, the designs of the paper, the bundled survey."""
