// Carries out what the host asks over USB. New settings take effect at the next start.
#pragma once

// Performs any command that has arrived. Call on every tick, between frames.
void commands_poll();
