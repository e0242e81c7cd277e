"""What a reader must know about each preset's figures."""

from vaxplan.i18n import Message

CAVEATS = {
    "influenza": Message(
        "The figures are for seasonal influenza, and a pandemic spreads faster. Fatality is that "
        "of the United States in 2018-19. The vaccine's efficacy is against illness, is taken as "
        "that against infection, and varies with the subtype from 33% to 61%."
    ),
    "covid-19": Message(
        "The figures are for COVID-19 in 2020, before any variant, immunity or distancing, and for "
        "the BNT162b2 vaccine. They do not describe the disease today."
    ),
    "measles": Message(
        "Fatality is that of children in low- and middle-income countries, and is far lower where "
        "care and nutrition are good. Infants' protection from their mothers is left out."
    ),
    "dengue": Message(
        "The model has one serotype, and one fatality for all ages, though dengue kills infants "
        "and the old more often. The vaccine's efficacy is against illness in adolescents, and "
        "taking it as that against infection may overstate what it does for transmission."
    ),
}

TITLES = {
    "influenza": Message("Influenza"),
    "covid-19": Message("COVID-19"),
    "measles": Message("Measles"),
    "dengue": Message("Dengue"),
}

# Why a scenario to start from gives some ages no doses, or serves them first.
CAMPAIGNS = {
    "influenza": Message(
        "The old come first and then small children, who risk severe illness. Without this order "
        "the model may give the old nothing and rely on stopping transmission at school, which "
        "works only if the vaccine prevents infection as well as it prevents illness."
    ),
    "covid-19": Message("The first vaccines were not for children. Follow your product's licence."),
    "measles": Message(
        "Nearly all older people have had measles. The youngest group also holds infants too "
        "young for the vaccine, which the uptake must allow for."
    ),
    "dengue": Message(
        "Only children of school age get doses, as the efficacy was measured at ages 10 to 14. "
        "Follow your product's licence."
    ),
}
