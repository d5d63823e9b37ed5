"""The report's sections on management advice, and the pages of retrospectives and profiles."""
