#include "fat.h"

#include <avr/pgmspace.h>
#include <avr/wdt.h>

#include "ambler_integer.h"
#include "ambler_kernels.h"
#include "sd.h"

struct BootSector {
    uint8_t jump[3];
    char maker[8];
    uint16_t sector_bytes;
    uint8_t cluster_blocks;
    uint16_t reserved_blocks;
    uint8_t table_count;
    uint16_t root_entries; // 0 only in FAT32
    uint8_t unused[13];
    uint32_t total_blocks;
    uint32_t table_blocks;
    uint16_t mirroring;
    uint16_t version;
    uint32_t root_cluster;
};
static const uint16_t FIRST_PARTITION_AT = 454;
static const uint16_t ONE_TABLE_IS_LIVE = 0x80;

struct FolderEntry {
    char name[11];
    uint8_t attributes;
    uint8_t created[8];
    uint16_t cluster_high;
    uint8_t modified[4];
    uint16_t cluster_low;
    uint32_t bytes;
};
static const uint8_t READ_ONLY_LABEL_OR_FOLDER = 0x19;
static const uint16_t LARGEST_FOLDER_BLOCKS = 4096;

static const uint8_t FIRST_CLUSTER = 2;
static const uint8_t LINKS_PER_BLOCK = SD_BLOCK_BYTES / sizeof(uint32_t);
static const uint32_t LINK_MASK = 0x0FFFFFFF;

static uint32_t table_block, data_block, cluster_count;
static uint8_t cluster_blocks;

// The open file's next cluster, and how many of its blocks remain. The count also ends a damaged
// chain that runs in a circle.
static uint32_t cluster, blocks_left;

bool fat_mount() {
    // Block 0 holds either the boot sector itself, or a partition table that points to it.
    uint32_t start = 0;
    for (uint8_t tries = 2; tries && sd_open_read(start); tries--) {
        BootSector boot;
        uint32_t partition;
        sd_take(0, &boot, sizeof boot);
        sd_take(FIRST_PARTITION_AT, &partition, sizeof partition);
        sd_close_read();
        if (boot.sector_bytes == SD_BLOCK_BYTES && boot.cluster_blocks && !boot.root_entries &&
            !(boot.mirroring & ONE_TABLE_IS_LIVE)) {
            cluster_blocks = boot.cluster_blocks;
            table_block = start + boot.reserved_blocks;
            data_block = table_block + boot.table_count * boot.table_blocks;
            cluster_count = ambler_divide(start + boot.total_blocks - data_block, cluster_blocks);
            cluster = boot.root_cluster;
            blocks_left = LARGEST_FOLDER_BLOCKS;
            return true;
        }
        start = partition;
    }
    return false;
}

// False for a free cluster, and for the marks that end a chain.
static AMBLER_OUT_OF_LINE bool cluster_exists() {
    return cluster - FIRST_CLUSTER < cluster_count;
}

// A run ends where the chain of clusters jumps, or at the end of a block of the allocation table.
bool fat_next_run(FatRun &run) {
    wdt_reset(); // a long log takes seconds to go through
    if (!blocks_left || !cluster_exists() ||
        !sd_open_read(table_block + cluster / LINKS_PER_BLOCK)) {
        return false;
    }
    run.block = data_block + (cluster - FIRST_CLUSTER) * cluster_blocks;
    uint16_t blocks = 0;
    uint32_t following;
    // The low byte of a cluster gives its place in the table block, with no 32-bit arithmetic.
    do {
        following = cluster + 1;
        sd_take(uint8_t(cluster) % LINKS_PER_BLOCK * sizeof cluster, &cluster, sizeof cluster);
        cluster &= LINK_MASK;
        if (cluster) { // a free cluster is not the file's
            blocks += cluster_blocks;
        }
    } while (cluster == following && uint8_t(cluster) % LINKS_PER_BLOCK && cluster_exists());
    sd_close_read();
    if (blocks > blocks_left) {
        blocks = blocks_left;
    }
    blocks_left -= blocks;
    run.blocks = blocks;
    return blocks;
}

bool fat_at_end() {
    return !blocks_left;
}

// Reads the open block's entries into `entry`. Stops and returns true at the file's entry, or at
// the empty one that ends the folder.
static bool search_block(const char *name, FolderEntry &entry) {
    for (uint16_t offset = 0; offset < SD_BLOCK_BYTES; offset += sizeof entry) {
        sd_take(offset, &entry, sizeof entry);
        if (!entry.name[0] || (!memcmp_P(entry.name, name, sizeof entry.name) &&
                               !(entry.attributes & READ_ONLY_LABEL_OR_FOLDER))) {
            return true;
        }
    }
    return false;
}

bool fat_open(const char *name) {
    FatRun run;
    while (fat_next_run(run)) {
        uint32_t block = run.block;
        for (uint16_t left = run.blocks; left; left--) {
            wdt_reset();
            if (!sd_open_read(block++)) {
                return false;
            }
            FolderEntry entry;
            bool done = search_block(name, entry);
            sd_close_read();
            if (done) {
                // Copying the little-endian halves takes less flash than shifting them.
                uint16_t halves[] = {entry.cluster_low, entry.cluster_high};
                __builtin_memcpy(&cluster, halves, sizeof cluster);
                blocks_left = entry.bytes / SD_BLOCK_BYTES;
                return entry.name[0];
            }
        }
    }
    return false;
}
