from django.contrib import admin
from django.contrib.auth.views import LoginView, LogoutView
from django.urls import path

from . import views

urlpatterns = [
    path("", views.home, name="home"),
    path("products/<int:number>/", views.product, name="product"),
    path("categories/<int:number>/", views.category, name="category"),
    path("reports/<int:first_day>/", views.report, name="report"),
    path("contact/", views.contact, name="contact"),
    path("account/", views.account, name="account"),
    path("accounts/login/", LoginView.as_view(), name="login"),
    path("accounts/logout/", LogoutView.as_view(), name="logout"),
    path("admin/", admin.site.urls),
    path("static/<path:name>", views.static_file, name="static"),
]
