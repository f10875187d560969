@echo off
rem Installs Ambler into .venv, with any extras that are named. Safe to run again.
setlocal
cd /d "%~dp0.."
if not exist .venv\Scripts\pip.exe py -3 -m venv .venv 2>nul
if not exist .venv\Scripts\pip.exe python -m venv .venv
if not exist .venv\Scripts\pip.exe (
    echo Ambler needs Python 3.11 or later, from python.org. 1>&2
    exit /b 1
)
echo Installing Ambler into .venv 1>&2
.venv\Scripts\python -m pip install --quiet --no-compile --disable-pip-version-check --editable ".%~1"
