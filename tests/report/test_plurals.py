"""A load of 1 names its unit in the singular."""

from supplysync.model.records import Units
from supplysync.report.wording import Wording


def test_one_of_a_named_unit():
    plurals = "crates,Boxes,batteries,loaves,cookies,glasses,lbs,cases of 12,roll cages,kg,glass,gas,m3,Stück"
    singulars = "crate,Box,battery,loaf,cookie,glass,lb,case of 12,roll cage,kg,glass,gas,m3,Stück"
    for plural, singular in zip(plurals.split(","), singulars.split(","), strict=True):
        assert Wording(Units(quantity=plural)).load(1) == f"1 {singular}"
        assert Wording(Units()).load({plural: 1, "pallets": 1.5}) == f"1 {singular}, 1.5 pallets"
