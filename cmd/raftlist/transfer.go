package main

import (
	"context"
	"fmt"
)

type transferCommand struct {
	nodeFlags

	// A pointer, so that a script's empty variable is not taken for "anyone".
	ID *string `arg:"" optional:"" help:"The member that should lead (default: any other voter)."`
}

func (c *transferCommand) Run(ctx context.Context) error {
	r := request{"RAFT", "TRANSFER"}
	if c.ID != nil {
		if err := checkID(*c.ID); err != nil {
			return err
		}
		r = append(r, *c.ID)
	}
	leader, err := c.change(ctx, r)
	if err != nil {
		return err
	}
	_, err = fmt.Printf("%s is the leader.\n", printable(leader))
	return err
}
