"""`--help`, with a command's usual options first and the rest by subject."""

import click

SECTIONS = {  # an option that is in none is a usual one
    "Reading DATA": "where time_column price_column volume_column use_sides side_column kind stamped time_unit "
    "date_order decimal encoding sheet signed_volume skip_bad_rows level_columns book_options",
    "A general market, which also needs --domain, --cost and --diffusivity": "drift cancellation deposition reentry "
    "parameters profile",
    "Tuning the method": "alpha optimizer basis prior time_order max_iterations tolerance price_noise rate_noise "
    "flow_noise shift_noise prior_scale no_test",
    "The Boltzmann-type model": "model collision_rate spread_noise",
    "The discretisation": "steps forecast_steps modes cells degree verify",
    "Output": "no_plot format fields quiet verbose config help",
}


def sections_of(command: click.Command, ctx: click.Context) -> dict[str, list[tuple[str, str]]]:
    """Each option with its help, under the title of its section."""
    sections: dict[str, list[tuple[str, str]]] = {title: [] for title in ("Usual options", *SECTIONS)}
    for parameter in command.get_params(ctx):
        if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
            titles = (title for title, names in SECTIONS.items() if parameter.name in names.split())
            sections[next(titles, "Usual options")].append(record)
    return {title: records for title, records in sections.items() if records}


class Sectioned(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """The example, which is given as the epilog, comes before them."""
        if self.epilog:
            with formatter.section("Example"):
                formatter.write(f"  fem-price {self.name} {self.epilog}\n")
        for title, records in sections_of(self, ctx).items():
            with formatter.section(title):
                formatter.write_dl(records)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        pass


class Listing(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Each with the whole first line of its help, which click would cut to fit."""
        rows = [(name, str(self.commands[name].help).partition("\n")[0]) for name in self.list_commands(ctx)]
        with formatter.section("Commands"):
            formatter.write_dl(rows)
