"""A Django shop: cheap product pages, dearer lists, expensive sales reports, a login and a form."""
