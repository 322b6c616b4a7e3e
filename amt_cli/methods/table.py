"""The list of methods. It imports no numerics, so that help and shell completion start at once."""

from typing import NamedTuple

from amt_cli.runtime.errors import SettingsError, suggestion

DEFAULT = "note-net"


class Method(NamedTuple):
    name: str  # also its preset's name in configs/
    module: str  # in this package, with `Settings` and `salience`
    model: str | None  # the method whose model files it uses; its trainer has that name in training/
    summary: str
    factorises: bool = True  # or else it is a network, which gives its own onsets
    can_be_fine_tuned: bool = False

    @property
    def can_listen(self) -> bool:
        """Whether it knows its sounds beforehand, and so needs no whole recording."""
        return self.model is not None


METHODS = {
    method.name: method
    for method in (
        Method(
            "note-net",
            "note_net",
            "note-net",
            "Our own small network. The default: most accurate, and fast.",
            factorises=False,
            can_be_fine_tuned=True,
        ),
        Method(
            "gs-beta-nmf",
            "gs_beta_nmf",
            None,
            "Group-sparse NMF with tuned harmonic atoms. The best of the papers.",
        ),
        Method(
            "gs-beta-nmd",
            "gs_beta_nmf",
            None,
            "The same with fixed atoms. For frames that do not depend on the piece.",
        ),
        Method(
            "harmonic-nmf",
            "harmonic_nmf",
            None,
            "One smooth harmonic spectrum a key. The baseline of gs-beta-nmf.",
        ),
        Method(
            "beta-nmd",
            "beta_nmd",
            "beta-nmd",
            "One fixed atom a key. For a piano whose single notes you can record.",
        ),
        Method("nmf-hsc", "nmf_hsc", None, "NMF with Hellinger sparse coding. For sounds that no model knows."),
        Method("kl-nmf", "nmf_hsc", None, "Plain NMF with the Kullback-Leibler cost. A baseline of nmf-hsc."),
        Method("hellinger-nmf", "nmf_hsc", None, "Plain NMF with the Hellinger cost. A baseline of nmf-hsc."),
        Method(
            "dnmf",
            "dnmf",
            "dnmf",
            "A discriminatively trained dictionary. For training on labelled music, without torch.",
        ),
        Method("amp", "amp", "amp", "Hashed pursuit over labelled spectra. For very large dictionaries."),
        Method("omp", "amp", "amp", "The same with exhaustive search. The baseline of amp."),
    )
}


def find_method(name: object) -> Method:
    """Names ignore letter case, and β stands for beta."""
    key = str(name).strip().lower().replace("β", "beta").replace("_", "-")
    if key not in METHODS:
        raise SettingsError(f"unknown method '{name}'; {suggestion(key, METHODS)}")
    return METHODS[key]
