"""Starts the `simbook` command, listening for Ctrl-C before anything slow is imported."""


def main() -> None:
    try:
        from simbook.stopping import stoppable

        with stoppable():
            from simbook import cli
        cli.main()
    except KeyboardInterrupt:
        raise SystemExit(130) from None


if __name__ == "__main__":
    main()
