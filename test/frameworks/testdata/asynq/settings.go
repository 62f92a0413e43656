package main

import (
	"time"

	"github.com/hibiken/asynq"
	"github.com/redis/go-redis/v9"
)

// These are the settings of the manual, and a test checks that they stay so.

func oneAddress(addr, password string) asynq.RedisConnOpt {
	connection := asynq.RedisClientOpt{Addr: addr, Password: password, ReadTimeout: 5 * time.Second}
	return connection
}

func throughSentinel(addrs []string, password string) *redis.Client {
	client := redis.NewFailoverClient(&redis.FailoverOptions{
		MasterName:       "raftlist",
		SentinelAddrs:    addrs,
		SentinelPassword: password,
		Password:         password,
		ReadTimeout:      200 * time.Millisecond, // for the Sentinels
		DialTimeout:      10 * time.Second,
		MaxRetries:       3,
		MinRetryBackoff:  200 * time.Millisecond,
		MaxRetryBackoff:  300 * time.Millisecond,
	}).WithTimeout(3 * time.Second) // for your commands
	return client
}
