"""The measures by which a report's rivals are scored. The command and the dashboard read them here."""

HIGHER_IS_BETTER = {
    "rmse": False,
    "forecast_rmse": False,
    "deviance": False,
    "ndcg": True,
    "all_ndcg": True,
    "basket_ndcg": True,
}
