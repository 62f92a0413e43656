package main

import (
	"context"
	"fmt"
)

type removeCommand struct {
	nodeFlags

	ID string `arg:"" help:"The member to remove, running or not."`
}

func (*removeCommand) Help() string {
	return "It is refused unless a majority of the remaining voters answer. A leader hands over first, and a running node then stops by itself."
}

func (c *removeCommand) Run(ctx context.Context) error {
	if err := checkID(c.ID); err != nil {
		return err
	}
	if _, err := c.change(ctx, request{"RAFT", "REMOVE", c.ID}); err != nil {
		return err
	}
	_, err := fmt.Printf("%s is no longer a member. If it is running, it stops by itself.\n", c.ID)
	return err
}
