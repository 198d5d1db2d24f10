"""The parts of tutorials/mark.py and tutorials/mutate.py.

assignment    an assignment's files, and how to run its checks without pytest
fresh         the further checks, on inputs that no student has seen
files         reads folders and zips, within limits
downloads     finds which file is whose, by the names that Moodle and Canvas give
submissions   sorts a student's files into the code to mark and the answers to read
notebooks     takes the definitions out of a notebook
problems      what the parts tell each other has gone wrong
worker        marks one file, in a process of its own
supervisor    watches that process, and starts it again after an endless loop or a crash
gradebook     fills the marks into the teacher's sheet
reports       writes the feedback, marks.csv and results.json
command       the command line of mark.py
mutants       makes small wrong changes to a solution, for mutate.py
"""
