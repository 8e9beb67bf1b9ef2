"""A currency's sign in a price must fit the currency that is named for it."""

import pytest

import supplysync

TABLES = {
    "settings": "field,value\nkind,distribution\nstart_date,2027-01-04\nunits.money,EUR\n",
    "items": "id,value\nnut,2\n",
    "suppliers": "id\nS\n",
    "sites": "id\nW\n",
    "stocks": "site,item,on_hand,demand_rate\nW,nut,0,1\n",
    "lanes": "origin,destination,order_cost\nS,W,1\n",
    "currencies": "id,rate\nUSD,0.5\n",
}


def offer(folder, price, currency):
    for name, text in (TABLES | {"offers": f"supplier,item,price,currency\nS,nut,{price},{currency}\n"}).items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return supplysync.load_problem(folder).offers[0]


@pytest.mark.parametrize(("price", "currency"), [("$30", "USD"), ("€30", "")])
def test_a_sign_that_fits(tmp_path, price, currency):
    assert (offer(tmp_path, price, currency).price, offer(tmp_path, price, currency).currency) == (30, currency or None)


@pytest.mark.parametrize(("price", "currency", "words"), [("£30", "USD", "is not in"), ("$30", "", "units.money")])
def test_a_sign_that_does_not(tmp_path, price, currency, words):
    with pytest.raises(supplysync.InvalidInput, match=words):
        offer(tmp_path, price, currency)
