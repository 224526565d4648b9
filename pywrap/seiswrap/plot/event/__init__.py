"""The figures of an earthquake's report: small inline SVG, coloured by the page's style sheet."""
