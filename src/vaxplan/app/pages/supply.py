"""Step 3: the vaccines, the means to give them, and the aim."""

from htmltools import TagChild, tags

from vaxplan.app.pages import blocks
from vaxplan.app.pages.controls import button, entry, flag, members, radios, upload
from vaxplan.app.pages.view import View
from vaxplan.app.projects.defaults import preset_of, with_defaults
from vaxplan.app.projects.settings import ANY_ORDER, MOST_PRODUCTS, Product, Supply
from vaxplan.i18n import Message
from vaxplan.presets.caveats import CAMPAIGNS

_MANY_PLACES = 1000
OBJECTIVES = {
    "deaths": Message("Deaths"),
    "infections": Message("Infections"),
    "peak_infectious": Message("A high peak"),
}
RISKS = {
    "0": Message("Do best on average"),
    "0.5": Message("Be cautious"),
    "0.8": Message("Guard against the worst"),
}


def page(view: View) -> TagChild:
    say, supply = view.say, view.full.supply
    lead = say("Say what vaccine there is. Replace whatever is marked as a guess.")
    orders = {order: order_words(order) for order in _orders(view)}
    add = button(say("Add another vaccine"), "add", style="quiet")
    return [
        blocks.heading(say("What do we have?"), lead),
        [_product(view, number, each) for number, each in enumerate(supply.products)],
        tags.p(add, id="add") if len(supply.products) < MOST_PRODUCTS else None,
        blocks.card(
            "means",
            say("The campaign"),
            blocks.row(entry(view, "supply.capacity"), entry(view, "supply.uptake")),
            blocks.fold(
                "given",
                say("Doses already given in this campaign"),
                upload(view, "supply.given"),
                opened=bool(supply.given),
            ),
        ),
        blocks.card(
            "aim",
            say("The aim"),
            radios(view, "supply.objective", OBJECTIVES),
            radios(view, "supply.order", orders) if len(orders) > 1 else None,
            _reason(view, "priority"),
            _slow(view),
            [blocks.row(entry(view, "supply.equity")), flag(view, "supply.each_week")]
            if len(view.planned) > 1
            else None,
            radios(view, "supply.risk", RISKS),
            tags.p(
                say("Caution gives up a little on average, to do better if the outbreak is bad."),
                class_="hint",
            ),
        ),
        plan_button(view),
    ]


def _slow(view: View) -> TagChild:
    words = view.say(
        "With {count:,} places, an order of ages makes the search very slow. Let the plan choose, "
        "or plan for one state at a time.",
        count=len(view.planned),
    )
    slow = len(view.planned) > _MANY_PLACES and view.full.supply.order != ANY_ORDER
    return blocks.notice(words) if slow else None


def _reason(view: View, key: str) -> TagChild:
    """Why the disease's usual campaign leaves some ages out, or serves some first."""
    disease = view.settings.outbreak.disease or ""
    usual = key in preset_of(disease).content["starter"]
    return tags.p(view.say(CAMPAIGNS[disease]), class_="hint") if usual else None


def _orders(view: View) -> list[str]:
    """No order, the disease's usual one, and the oldest first."""
    unasked = view.settings.model_copy(update={"supply": Supply()})
    usual, oldest = with_defaults(unasked, ()).supply.order, [*view.full.outbreak.immune][:-3:-1]
    eligible = {age for each in view.full.supply.products for age in each.eligible or ()}
    orders = [each for each in (usual, ",".join(oldest)) if each and eligible & {*each.split(",")}]
    return list(dict.fromkeys([ANY_ORDER, *orders, view.full.supply.order or ANY_ORDER]))


def order_words(order: str) -> Message:
    if order == ANY_ORDER:
        return Message("No: let the plan choose")
    return Message("In this order: {ages}", ages=order.replace(",", ", "))


def plan_button(view: View) -> TagChild:
    say = view.say
    if view.settings.scenario is None and not view.outbreak_known:
        words = say("The second step must be finished before there can be a plan.")
        return blocks.notice(tags.a(words, href=view.link(2)))
    return blocks.actions(
        button(say("Make the plan"), "plan", style="main", off=view.tab.mistyped),
        tags.p(say("Correct the marked answers first."), class_="hint")
        if view.tab.mistyped
        else None,
    )


def _product(view: View, number: int, product: Product) -> TagChild:
    say, at = view.say, f"supply.products.{number}"
    several = len(view.full.supply.products) > 1

    def entries(*keys: str) -> TagChild:
        return blocks.row([entry(view, f"{at}.{key}") for key in keys])

    steady = not (product.weekly or product.deliveries)
    return blocks.card(
        f"product-{number}",
        say("Vaccine {name}", name=say.text(product.name)) if several else say("The vaccine"),
        None if product.deliveries else entries(*("doses", "weeks") * steady, "stock"),
        None if product.deliveries else _coverage(view, product),
        members(view, f"{at}.eligible", list(view.full.outbreak.immune)),
        _reason(view, "ineligible"),
        flag(view, f"{at}.two_doses"),
        entries("efficacy", *["second_efficacy"] * bool(product.two_doses)),
        entries("interval", "deadline") if product.two_doses else None,
        blocks.fold(
            f"deliveries-{number}",
            say("Deliveries that vary"),
            None if product.deliveries else entry(view, f"{at}.weekly"),
            upload(view, f"{at}.deliveries"),
            opened=not steady,
        ),
        blocks.fold(
            f"product-{number}",
            say("More about this vaccine"),
            entries(*["name"] * several, "delay", "pack", "shelf_life"),
        ),
        button(say("Remove this vaccine"), "remove", str(number), "quiet") if several else None,
    )


def _coverage(view: View, product: Product) -> TagChild:
    total = (product.stock or 0) + sum(
        product.weekly or [(product.doses or 0) * (product.weeks or 0)]
    )
    words = view.say(
        "That is {total:,} doses in all, or {rate:~2} for every 100 people.",
        total=total,
        rate=100 * total / sum(each.size for each in view.planned),
    )
    return tags.p(words, class_="sum")
