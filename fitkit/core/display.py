"""Lets a result show itself in a notebook while the rendering stays in fitkit.reporting."""


class Displayed:
    def _repr_html_(self) -> str:
        from fitkit.reporting import notebook_html

        return notebook_html(self)

    def __repr__(self) -> str:
        from fitkit.reporting import summary_text

        return summary_text(self)
