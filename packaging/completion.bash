# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Completes canely's commands and options, which it learns from --help.
_canely() {
    local word=${COMP_WORDS[COMP_CWORD]} option=${COMP_WORDS[COMP_CWORD - 1]} choices
    # Bash splits --format=json at the equals sign.
    if [[ $word == = ]]; then
        word=
    elif [[ $option == = ]]; then
        option=${COMP_WORDS[COMP_CWORD - 2]}
    fi
    case $option in
    --format) choices='text json' ;;
    --model) choices='revised paper' ;;
    --protocol) choices='canopen j1939 nmea2000 isotp osek-nm dronecan cyphal canely auto none' ;;
    --show) choices='causes incidents findings routes views traffic database errors waveform nodes membership messages sequences checksums parts' ;;
    --senders) choices='j1939 canopen' ;;
    --encoding) choices='cp1252 cp1250 cp1251 gbk shift-jis big5 euc-kr utf-16le' ;;
    --reports) choices='none states merged each' ;;
    --times) choices='absolute delta' ;;
    --time-unit) choices='s ms us ns none' ;;
    --fail-on) choices='note warning error' ;;
    --bitrate) choices='125k 250k 500k 1M' ;;
    *)
        if [[ $COMP_CWORD -eq 1 ]]; then
            choices=$("$1" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p')
        elif [[ $word == -* ]]; then
            choices=$("$1" "${COMP_WORDS[1]}" --help 2>/dev/null |
                sed -n 's/^  \(-., \)\?\(--[a-z-]*\).*/\2/p')
        fi
        ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _canely canely
