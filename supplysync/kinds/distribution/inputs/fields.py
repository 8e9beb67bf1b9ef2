"""The field types and headings that several of a distribution problem's tables share."""

from typing import Annotated

from pydantic import Field

from supplysync.model.fields import Headings
from supplysync.model.records import WHOLE

Days = Annotated[int, Field(ge=0, le=10_000), WHOLE]
AS_MOQ = Headings(sure="moq|min(imum)?order(quantity|qty)")
AS_PACK = Headings("multiple|(units|qty)per(case|pack|box)|vpe", sure="(pack|case)(size|qty|quantity)|ordermultiple")
AS_LEAD_DAYS = Headings("lieferzeit|deliverytime|délai", sure="leadtime(days)?")
AS_SITE = Headings("(store|shop|warehouse|location|branch|plant|outlet|site|filiale)(id|no|code|name)?")
AS_ITEM = Headings("(sku|product|article|artikel|material|part|item)(id|no|nr|code|number)?")
