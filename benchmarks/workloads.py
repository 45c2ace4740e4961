"""Fits by well-known libraries, on the data that they ship. Each is a function of no arguments."""

import arch.data.sp500
import lifelines.datasets
import lmfit
import numpy as np
import statsmodels.api as sm
from sklearn import datasets, gaussian_process, linear_model, neighbors, neural_network
from sklearn.preprocessing import scale
from statsmodels.datasets import elec_equip
from statsmodels.tsa.exponential_smoothing.ets import ETSModel


def sunspot_peaks(method):
    spots = sm.datasets.sunspots.load_pandas().data.query("1900 <= YEAR <= 1944").to_numpy().T
    peaks = [lmfit.models.GaussianModel(prefix=f"p{i}_") for i in range(4)]
    model = sum(peaks[1:], peaks[0])
    start = model.make_params()
    for i, year in enumerate((1906, 1917, 1928, 1938)):
        for name, value in (("center", year), ("sigma", 2), ("amplitude", 400)):
            start[f"p{i}_{name}"].set(value)
    return lambda: model.fit(spots[1], start, x=spots[0], method=method)


def workloads():
    """The data are loaded here, off the clock."""
    digits, digit = datasets.load_digits(return_X_y=True)
    diabetes, progress = datasets.load_diabetes(return_X_y=True)
    wine, grower = datasets.load_wine(return_X_y=True)
    visits = sm.datasets.randhie.load_pandas()
    orders = elec_equip.load().data.iloc[:, 0].to_numpy()
    firms = sm.datasets.grunfeld.load_pandas().data
    returns = 100 * arch.data.sp500.load()["Adj Close"].pct_change().dropna()
    rossi = lifelines.datasets.load_rossi()
    kernels = gaussian_process.kernels
    kernel = kernels.ConstantKernel() * kernels.RBF(np.ones(10)) + kernels.WhiteKernel()
    process = gaussian_process.GaussianProcessRegressor(kernel, normalize_y=True)
    network = neural_network.MLPClassifier((8,), solver="lbfgs", random_state=0)
    components = neighbors.NeighborhoodComponentsAnalysis(2, random_state=0)
    logistic = linear_model.LogisticRegression(max_iter=1000)
    seasons = {"trend": "add", "damped_trend": True, "seasonal": "add", "seasonal_periods": 12}
    arima = {"order": (1, 1, 1), "seasonal_order": (0, 1, 1, 12)}
    spline = {"baseline_estimation_method": "spline", "n_baseline_knots": 2}
    return {
        "logistic-digits": lambda: logistic.fit(digits / 16, digit),
        "poisson": lambda: linear_model.PoissonRegressor().fit(scale(visits.exog), visits.endog),
        "gaussian-process": lambda: process.fit(scale(diabetes[:200]), progress[:200]),
        "components": lambda: components.fit(scale(wine), grower),
        "relu-network": lambda: network.fit(scale(wine), grower),
        "sarimax": lambda: sm.tsa.SARIMAX(orders, **arima).fit(disp=0),
        "smoothing": lambda: ETSModel(orders, **seasons).fit(disp=0),
        "mixed": lambda: sm.MixedLM.from_formula(
            "invest ~ value + capital", firms, groups="firm"
        ).fit(),
        "garch": lambda: arch.arch_model(returns).fit(disp="off"),
        "weibull-aft": lambda: lifelines.WeibullAFTFitter().fit(rossi, "week", "arrest"),
        "cox-spline": lambda: lifelines.CoxPHFitter(**spline).fit(rossi, "week", "arrest"),
        "peaks": sunspot_peaks("leastsq"),
    }


def further_workloads():
    """Other models of the same libraries, mostly smaller."""
    cancer, malignant = datasets.load_breast_cancer(return_X_y=True)
    iris, species = datasets.load_iris(return_X_y=True)
    diabetes, progress = datasets.load_diabetes(return_X_y=True)
    diabetes = scale(diabetes)
    nile = sm.datasets.nile.load_pandas().data.volume.to_numpy()
    spots = sm.datasets.sunspots.load_pandas().data.SUNACTIVITY.to_numpy()
    returns = 100 * arch.data.sp500.load()["Adj Close"].pct_change().dropna()
    rossi = lifelines.datasets.load_rossi()
    logistic = linear_model.LogisticRegression(max_iter=1000)
    tweedie = linear_model.TweedieRegressor(power=1.5, alpha=0.1)
    kernels = gaussian_process.kernels
    classifier = gaussian_process.GaussianProcessClassifier(1.0 * kernels.RBF([1.0, 1.0]))
    network = neural_network.MLPClassifier(
        (5,), "tanh", solver="lbfgs", alpha=1, random_state=0, max_iter=2000
    )
    return {
        "logistic-cancer": lambda: logistic.fit(scale(cancer), malignant),
        "logistic-unscaled": lambda: logistic.fit(iris, species),
        "huber": lambda: linear_model.HuberRegressor(max_iter=1000).fit(diabetes, progress),
        "gamma": lambda: linear_model.GammaRegressor(alpha=0.01).fit(diabetes, progress),
        "tweedie": lambda: tweedie.fit(diabetes, progress),
        "process-classifier": lambda: classifier.fit(iris[50:, :2], species[50:]),
        "tanh-network": lambda: network.fit(scale(iris), species),
        "arima": lambda: sm.tsa.ARIMA(spots, order=(2, 0, 1)).fit(),
        "local-level": lambda: sm.tsa.UnobservedComponents(nile, "llevel").fit(disp=0),
        "trend": lambda: ETSModel(nile, trend="add").fit(disp=0),
        "gjr-garch": lambda: arch.arch_model(returns, o=1, dist="t").fit(disp="off"),
        "egarch": lambda: arch.arch_model(returns, vol="EGARCH", o=1).fit(disp="off"),
        "lognormal-aft": lambda: lifelines.LogNormalAFTFitter().fit(rossi, "week", "arrest"),
    }
