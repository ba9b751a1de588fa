"""The search for a menu's prices under nests and segments, as docs/methods.md describes it."""

import math


class Mixture:
    def __init__(self, simulator, home, costs):
        self.simulator, self.home, self.costs = simulator, home, costs
        self.city, self.scenario = simulator.city, simulator.city.scenario
        self.similarity = self.scenario.choice.similarity

    def margin(self, menu):
        return sum(
            segment.share * self._margin_of(segment, menu)
            for segment in self.scenario.segments.listed
        )

    def refine(self, menu):
        for _ in range(12):
            moved = {option: self._next_price(menu, option, menu[option]) for option in menu}
            if self.margin(moved) <= self.margin(menu):
                break
            menu = moved
        return self.margin(menu), menu

    def polish(self, menu):
        for _ in range(12):
            tries = [
                menu | {option: price} for option in menu for price in self._tried(menu, option)
            ]
            best, now = max(tries, key=self.margin), self.margin(menu)
            if self.margin(best) <= now + 1e-9 * abs(now):
                break
            _, menu = self.refine(best)
        return menu

    def contribution(self, menu, option):
        """On the menu or off it, the option starts from the plain logit's price."""
        _, start = self.simulator.best(self.home, option, self.costs[option] + self.margin(menu))
        price = self._next_price(menu, option, start)
        return sum(
            chance * (self._earned(option, price) - hurdle)
            for _, chance, hurdle in self._views(menu, option, price)
        )

    def _tried(self, menu, option):
        allowed = self.simulator.allowed(option)
        at = allowed.index(menu[option])
        return [allowed[0], *allowed[max(at - 1, 0) : at + 2], allowed[-1]]

    def _next_price(self, menu, option, now):
        """The lowest at which a step up would not pay, the chances being those of the menu."""
        allowed, step = self.simulator.allowed(option), self.scenario.pricing.step
        views = self._views(menu, option, now)
        for price in allowed:
            gain = 0
            for segment, chance, hurdle in views:
                sensitivity = self.scenario.choice.price * segment.price_factor
                kept = math.exp(sensitivity * step / (1 - self.similarity))
                surplus = self._earned(option, price) - hurdle
                gain += chance * (kept * (surplus + step) - surplus)
            if gain <= 0:
                return price
        return allowed[-1]

    def _views(self, menu, option, price):
        """For each segment: the option's chance at a price, all else equal, and its hurdle."""
        nest = [each for each in menu if (each in self.city.slots) == (option in self.city.slots)]
        views = []
        for segment in self.scenario.segments.listed:
            chances = self.simulator.chances(self.home, menu, segment, self.similarity)
            in_nest = sum(chances[each] * self._earned(each, menu[each]) for each in nest)
            in_nest /= sum(chances[each] for each in nest)
            hurdle = self.similarity * in_nest
            hurdle += (1 - self.similarity) * self._margin_of(segment, menu)
            ahead = self.city.utility(self.home, option, price, segment)
            ahead -= self.city.utility(self.home, nest[0], menu[nest[0]], segment)
            chance = segment.share * chances[nest[0]] * math.exp(ahead / (1 - self.similarity))
            views.append((segment, chance, hurdle))
        return views

    def _earned(self, option, price):
        return self.city.revenue(option) + price - self.costs[option]

    def _margin_of(self, segment, menu):
        return self.simulator.objective(self.home, menu, self.costs, segment, self.similarity)
