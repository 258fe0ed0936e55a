"""Fills the database with made-up stock and sales, the same every time."""
import random

from django.contrib.auth import get_user_model
from django.core.management import call_command
from django.db import connection, transaction
from django.db.models import Model

from .models import Category, Product, Review, Sale

PRODUCTS = 4000
REVIEWS_PER_PRODUCT = 8
DAYS = 1400
SALES_PER_DAY = 40
USERS = ("admin", "editor")
PASSWORD = "demo"

MATERIALS = "brass steel oak copper canvas ceramic bamboo leather".split()
KINDS = "lamp kettle hinge easel planter satchel compass stool ladle tray".split()
WORDS = """
    a the and of to in with for it is was not but very quite after before every some more than arrived works
    feels looks fits holds lasts shines bends opens closes weighs sturdy light smooth heavy narrow wide warm
    bright plain simple careful useful spare handle surface finish edge corner base lid joint grain colour
    weight size price parcel kitchen garden workshop shelf window table winter summer morning week year
    daily outdoors indoors easily nicely barely again still already polish clean carry mount store replace
""".split() + MATERIALS + KINDS


def prose(chance: random.Random, sentences: int) -> str:
    return " ".join(" ".join(chance.choices(WORDS, k=chance.randint(8, 18))).capitalize() + "."
                    for _ in range(sentences))


def insert(model: type[Model], columns: str, rows: list[tuple[object, ...]]) -> None:
    """Several times faster than bulk_create, and the site's start waits for it."""
    table = model._meta.db_table
    placeholders = ", ".join(["%s"] * len(rows[0]))
    with connection.cursor() as cursor:
        cursor.executemany(f"INSERT INTO {table} ({columns}) VALUES ({placeholders})", rows)


def add_stock(chance: random.Random) -> None:
    kinds = [f"{material} {kind}".capitalize() for material in MATERIALS for kind in KINDS]
    paragraphs = [prose(chance, chance.randint(6, 16)) for _ in range(2000)]
    numbers = range(1, PRODUCTS + 1)
    insert(Category, "name", [(f"{kind}s",) for kind in kinds])
    insert(Product, "category_id, name, description, price", [
        (number % len(kinds) + 1, f"{kinds[number % len(kinds)]} no. {number}",
         "\n\n".join(chance.sample(paragraphs, 5)), chance.randint(5, 300)) for number in numbers])
    insert(Review, "product_id, stars, text", [
        (number, chance.randint(1, 5), text)
        for number in numbers for text in chance.sample(paragraphs, REVIEWS_PER_PRODUCT)])
    insert(Sale, "product_id, day, quantity", [
        (number, day, chance.randint(1, 5))
        for day in range(1, DAYS + 1) for number in chance.choices(numbers, k=SALES_PER_DAY)])


def seed() -> None:
    """Does nothing to a database that has been filled before."""
    call_command("migrate", run_syncdb=True, verbosity=0)
    with transaction.atomic():
        if not Category.objects.exists():
            add_stock(random.Random(1))
            for name in USERS:
                get_user_model().objects.create_superuser(name, password=PASSWORD)
    connection.close()  # a connection must not be shared by the workers that are forked next
