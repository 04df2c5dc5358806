import click
@click.command()
def build(): pass
@click.command()
def stream(): pass
