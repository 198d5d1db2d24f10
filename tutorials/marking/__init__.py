"""The parts of tutorials/mark.py and tutorials/mutate.py.

assignment    an assignment's files, and how to run its checks without pytest
fresh         the further checks, on inputs that no student has seen
submissions   finds each student's file
worker        marks one file, in a process of its own
supervisor    watches that process, and starts it again after an endless loop or a crash
reports       writes the feedback, marks.csv and results.json
command       the command line of mark.py
mutants       makes small wrong changes to a solution, for mutate.py
"""
