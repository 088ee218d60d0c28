"""Shaking fields beside ShakeMap and PyKrige, and the local method: python -m benchmarks.fields."""

from benchmarks import fields_local, fields_pykrige, fields_shakemap


def main() -> None:
    fields_shakemap.main()
    fields_pykrige.main()
    fields_local.main()


if __name__ == "__main__":
    main()
