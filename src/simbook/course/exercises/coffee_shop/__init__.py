"""The exercise CoffeeShop, which simulates a day's revenue and queue with Poisson arrivals."""
