"""The citations of methods. That of a ground-motion model or a conversion of scale stands beside its coefficients.

A title, a volume or pages are given only where they were checked.
"""

BSSA = "Bulletin of the Seismological Society of America"
SRL = "Seismological Research Letters"

TERA_1979 = "TERA Corporation (1979), Seismic Hazard Analysis: A Methodology for the Eastern United States"
COOKE_1991 = "Cooke (1991), Experts in Uncertainty: Opinion and Subjective Probability in Science"
BENDER_PERKINS_1987 = "Bender and Perkins (1987), SEISRISK III: A Computer Program for Seismic Hazard Estimation"
LEE_TRIFUNAC_1985 = (
    "Lee and Trifunac (1985), Uniform Risk Spectra of Strong Earthquake Ground Motion: NEQRISK, report CE 85-05, "
    "University of Southern California"
)
LEE_TRIFUNAC_1987 = (
    "Lee and Trifunac (1987), Microzonation of a Metropolitan Area, report 87-02, University of Southern California"
)
WOODWARD_CLYDE_1982 = (
    "Woodward-Clyde Consultants (1982), Development and Initial Application of Software for Seismic Exposure "
    "Evaluation, volume 1, for the National Oceanic and Atmospheric Administration"
)
OPENQUAKE = "GEM Foundation, the OpenQuake engine, whose documentation names the papers behind its models and relations"

WELLS_COPPERSMITH_1994 = f"Wells and Coppersmith (1994), {BSSA} 84(4), 974–1002"
PEER_TESTS = "Pacific Earthquake Engineering Research Center (PEER), the test cases for verifying hazard programs"
YOUNGS_COPPERSMITH_1985 = f"Youngs and Coppersmith (1985), {BSSA} 75(4), 939–964"
SPUDICH_CHIOU_2015 = "Spudich and Chiou (2015), USGS Open-File Report 2015-1028"
MATTHEWS_2002 = f"Matthews, Ellsworth and Reasenberg (2002), {BSSA} 92(6), 2233–2250"
FRANKEL_1995 = f"Frankel (1995), {SRL} 66(4), 8–21"
HELMSTETTER_2007 = f"Helmstetter, Kagan and Jackson (2007), {SRL} 78(1), 78–86"
GARDNER_KNOPOFF_1974 = f"Gardner and Knopoff (1974), {BSSA} 64, 1363–1367"
STEPP_1971 = "Stepp (1971), as set out in appendix B of TERA Corporation (1979)"
WEICHERT_1980 = f"Weichert (1980), {BSSA} 70, 1337–1346"

BEYER_BOMMER_2006 = f"Beyer and Bommer (2006), {BSSA} 96(4A), 1512–1522"
BOORE_KISHIDA_2017 = f"Boore and Kishida (2017), {BSSA} 107(1), 334–343"
SEYHAN_STEWART_2014 = "Seyhan and Stewart (2014), Earthquake Spectra 30(3), 1241–1256"
AL_ATIK_YOUNGS_2014 = "Al Atik and Youngs (2014), Earthquake Spectra 30(3), 1301–1318"
PETERSEN_2014 = "Petersen and others (2014), USGS Open-File Report 2014-1091"
AL_ATIK_2015 = "Al Atik (2015), PEER Report 2015/07"
STEWART_2020 = "Stewart and others (2020), Earthquake Spectra 36(1), 42–68"
HASHASH_2020 = "Hashash and others (2020), Earthquake Spectra 36(1), 69–86"
RAMOS_SEPULVEDA_2023 = "Ramos-Sepulveda and others (2023), the adjustment of NGA-East"

NUREG_6728 = "US Nuclear Regulatory Commission (2001), NUREG/CR-6728"
BAZZURRO_CORNELL_2004 = f"Bazzurro and Cornell (2004), {BSSA} 94(6), 2110–2123"
GUIDE_1_208 = "US Nuclear Regulatory Commission (2007), Regulatory Guide 1.208"
GUIDE_1_60 = "US Nuclear Regulatory Commission, Regulatory Guide 1.60, revision 2"
NEWMARK_HALL_1982 = "Newmark and Hall (1982), whose median amplifications were taken at second hand"
ASCE_43 = {edition: f"American Society of Civil Engineers, ASCE/SEI {edition}" for edition in ("43-05", "43-19")}
ASCE_7 = "American Society of Civil Engineers, ASCE 7, chapter 21"
LUCO_2007 = "Luco and others (2007), on risk-targeted ground motion"
BAKER_2011 = "Baker (2011), Journal of Structural Engineering 137(3), 322–331"
LIN_2013 = f"Lin, Harmsen, Baker and Luco (2013), {BSSA} 103(2A), 1103–1116"
BAKER_JAYARAM_2008 = "Baker and Jayaram (2008), Earthquake Spectra 24(1), 299–317"
GULERCE_ABRAHAMSON_2011 = "Gülerce and Abrahamson (2011), Earthquake Spectra 27(4), 1023–1047"
REZAEIAN_2014 = "Rezaeian and others (2014), Earthquake Spectra 30(2), 939–963"

WESSEL_SMITH_1996 = "Wessel and Smith (1996), GSHHG, Journal of Geophysical Research 101, 8741–8743"

_FULL_BY_SHORT = {
    "Worden et al. (2012)": f"Worden, Gerstenberger, Rhoades and Wald (2012), {BSSA} 102(1), 204–221",
    "Wald et al. (1999)": "Wald, Quitoriano, Heaton and Kanamori (1999), Earthquake Spectra 15(3), 557–564",
    "TERA Corporation (1979)": TERA_1979,
    "Lee and Trifunac (1987)": LEE_TRIFUNAC_1987,
    "Lee and Trifunac (1985), report CE 85-05, University of Southern California": LEE_TRIFUNAC_1985,
    "Woodward-Clyde Consultants (1982), SEISMIC.EXPOSURE": WOODWARD_CLYDE_1982,
}


def in_full(reference: str) -> str:
    """A model's or a conversion's citation as this list has it, so that no work is listed twice."""
    return _FULL_BY_SHORT.get(reference, reference)
