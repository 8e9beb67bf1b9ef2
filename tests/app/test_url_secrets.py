"""A bare & in a password does not put the rest of it in an error."""

import pytest

from app.broker import check_broker
from app.settings import SetupError


def test_the_broker_does_not_repeat_half_a_password(tmp_path):
    with pytest.raises(SetupError, match="%26") as caught:
        check_broker(f"redis+socket://{tmp_path}/none.sock?password=a&hush=b")
    assert "hush" not in str(caught.value)
