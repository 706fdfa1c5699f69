"""Fit the four wind models to the simulated example: data/wind/MODEL.nc."""

from surgeview.wind.case import example_folder, save_trial
from surgeview.wind.comparison import run_trials
from surgeview.wind.settings import MODELS, Settings
from surgeview.wind.simulated import EXAMPLE

if __name__ == "__main__":
    trials = run_trials(EXAMPLE.observations(), Settings(cells=225), list(MODELS))
    for model, trial in trials.items():
        save_trial(trial, example_folder() / f"{model}.nc")
        print(model, trial.scores)
