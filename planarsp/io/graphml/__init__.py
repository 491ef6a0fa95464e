"""GraphML.

parser.py collects the nodes and edges of a document, with their attributes as text. reader.py
chooses the weights among those attributes and builds the graph. writer.py writes a graph.
"""
