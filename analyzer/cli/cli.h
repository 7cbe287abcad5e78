/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The subcommands, and what they all need. */
#pragma once

#include "cli/complain.h"
#include "cli/options.h"
#include "diagnosis/diagnosis.h"
#include "report/warnings.h"

int command_analyze(int argc, char **argv);
int command_frames(int argc, char **argv);
int command_signals(int argc, char **argv);
int command_bounds(int argc, char **argv);
int command_check(int argc, char **argv);
int command_compare(int argc, char **argv);
int command_convert(int argc, char **argv);
int command_open(int argc, char **argv);
int command_simulate(int argc, char **argv);
int command_watch(int argc, char **argv);
