"""Letting owners take turns in the one queue.

The queue reads as rounds, in each of which an owner has one ticket at most. A new ticket goes to the end of
the round after its owner's last, so workers just take the first, and so do those of earlier releases.
"""

from redis.client import Pipeline

from trecs_jobs.database import keys
from trecs_jobs.stored.record import Record

# It runs in the transaction that has put the ticket at the back. Running jobs have had this round's turn.
_TAKE_TURN = """
local queue, own_jobs, running = unpack(KEYS)
local ticket, owner, record_prefix = unpack(ARGV)
local function job_of(each) return string.match(each, '^(.*)%-') or each end
local function record_of(job)
    local is_read, record = pcall(cjson.decode, redis.call('GET', record_prefix .. job) or '')
    return is_read and record or {}
end
local function owner_of(each) return record_of(job_of(each)).owner or each end

local newest = redis.call('ZRANGE', own_jobs, 0, 1, 'REV')
local previous = newest[newest[1] == job_of(ticket) and 2 or 1]
local at = previous and redis.call('LPOS', queue, record_of(previous).ticket or '', 'RANK', -1)
local served = {}
if not at then
    at = 0
    for _, each in ipairs(redis.call('ZRANGE', running, 0, -1)) do served[owner_of(each)] = true end
    if served[owner] then served = {} end
end
while true do
    local each = redis.call('LINDEX', queue, at)
    if not each or each == ticket then return end
    local whose = owner_of(each)
    if served[whose] then
        redis.call('LREM', queue, -1, ticket)
        return redis.call('LINSERT', queue, 'BEFORE', each, ticket)
    end
    if whose == owner then served = {} else served[whose] = true end
    at = at + 1
end
"""


def take_turn(pipe: Pipeline, queue_key: str, record: Record) -> None:
    """Move a new job's ticket forward, past the tickets of owners who have had their turn."""
    touched = (queue_key, keys.index(record.owner, "queued"), keys.LEASES)
    pipe.eval(_TAKE_TURN, len(touched), *touched, record.ticket, record.owner, keys.record(""))
