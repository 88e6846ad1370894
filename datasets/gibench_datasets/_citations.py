"""BibTeX for the datasets."""

PASDELOUP = """@article{pasdeloup2018,
  author = {Pasdeloup, Bastien and Gripon, Vincent and Mercier, Gr{\\'e}goire and
            Pastor, Dominique and Rabbat, Michael G.},
  title = {Characterization and Inference of Graph Diffusion Processes from Observations of
           Stationary Signals},
  journal = {IEEE Transactions on Signal and Information Processing over Networks},
  year = {2018}
}"""

SACHS = """@article{sachs2005,
  author = {Sachs, Karen and Perez, Omar and Pe'er, Dana and Lauffenburger, Douglas A. and
            Nolan, Garry P.},
  title = {Causal Protein-Signaling Networks Derived from Multiparameter Single-Cell Data},
  journal = {Science},
  volume = {308},
  number = {5721},
  pages = {523--529},
  year = {2005}
}"""

GHCN_DAILY = """@misc{menne2012,
  author = {Menne, M. J. and others},
  title = {{Global Historical Climatology Network - Daily (GHCN-Daily), Version 3}},
  howpublished = {NOAA National Climatic Data Center},
  year = {2012},
  doi = {10.7289/V5D21VHZ}
}"""

MOLENE = """@inproceedings{girault2015,
  author = {Girault, Benjamin},
  title = {Stationary Graph Signals Using an Isometric Graph Translation},
  booktitle = {European Signal Processing Conference (EUSIPCO)},
  year = {2015},
  pages = {1516--1520},
  doi = {10.1109/EUSIPCO.2015.7362637}
}"""

CHICKENPOX = """@misc{rozemberczki2021,
  author = {Rozemberczki, Benedek and Scherer, Paul and Kiss, Oliver and Sarkar, Rik and
            Ferenci, Tamas},
  title = {Chickenpox Cases in {Hungary}: a Benchmark Dataset for Spatiotemporal Signal
           Processing with Graph Neural Networks},
  howpublished = {arXiv:2102.08100},
  year = {2021}
}"""
