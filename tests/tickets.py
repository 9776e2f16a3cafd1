"""Made-up tickets on six subjects."""

from itertools import product

import numpy as np

PARTS = {
    "parcel": (
        ["My parcel", "The package I ordered", "Our delivery", "The box from your courier", "The shipment"],
        ["never arrived", "was left in the rain", "went to the wrong house", "is a week late", "was lost in the post"],
    ),
    "login": (
        ["My password", "The login page", "The sign-in code", "My username", "The link to reset my password"],
        ["is not accepted", "gives an error", "has locked me out", "expired at once", "does not let me log in"],
    ),
    "refund": (
        ["My refund", "The money you owe me", "The repayment", "My reimbursement", "The promised credit"],
        ["is not on my bank statement", "was too small", "has not been paid", "was paid in dollars", "is overdue"],
    ),
    "shoes": (
        ["The left shoe", "This pair of boots", "The sandal", "My new trainer", "The slipper"],
        ["is too narrow", "pinches my toes", "is a size too big", "rubs my heel", "does not fit my foot"],
    ),
    "battery": (
        ["The battery", "The charger", "My power bank", "The charging cable", "The spare battery pack"],
        ["drains in an hour", "gets very hot", "stops at half charge", "will not charge", "loses power overnight"],
    ),
    "garden": (
        ["The rose bush", "My apple tree", "The tomato plant", "The lawn", "The hedge"],
        ["has yellow leaves", "is full of aphids", "needs pruning", "wilts without water", "has rotten roots"],
    ),
}
SUBJECTS = {name: [f"{thing} {fault}." for thing, fault in product(*parts)] for name, parts in PARTS.items()}
# The first five subjects, in turn.
TEXTS = [text for row in zip(*list(SUBJECTS.values())[:5], strict=True) for text in row]
TRUTH = np.arange(len(TEXTS)) % 5
