"""The second stages. Each is one folder behind the interface of engine.py, and choose.py picks among them.

- choice/: customers go to the open site that they like best.
- capacitated/: the same, and a full site turns demand away.
- flow/: the firm assigns the demand, so what a full site cannot take goes to another.
- ranked/ and kernels/ hold what they share.
"""
