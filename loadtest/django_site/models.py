from django.db import models


class Category(models.Model):
    name = models.CharField(max_length=40)

    class Meta:
        verbose_name_plural = "categories"

    def __str__(self) -> str:
        return str(self.name)


class Product(models.Model):
    category = models.ForeignKey(Category, models.CASCADE, related_name="products")
    name = models.CharField(max_length=80)
    description = models.TextField()
    price = models.IntegerField()

    def __str__(self) -> str:
        return str(self.name)


class Review(models.Model):
    product = models.ForeignKey(Product, models.CASCADE, related_name="reviews")
    stars = models.IntegerField()
    text = models.TextField()


class Sale(models.Model):
    product = models.ForeignKey(Product, models.CASCADE, related_name="sales")
    day = models.IntegerField(db_index=True)
    quantity = models.IntegerField()
