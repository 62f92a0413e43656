require "sidekiq"
require_relative "settings"

Redis.silence_deprecations = true
Sidekiq.options[:poll_interval_average] = 0.5

class Job
  include Sidekiq::Worker
  sidekiq_retry_in { 1 }

  def perform(name)
    first_try = !File.read("runs").include?("#{name} failed")
    fails = (name.start_with?("retried") && first_try) || (name.start_with?("failing") && !File.exist?("mended"))
    File.write("runs", "#{name} #{fails ? "failed" : "done"} #{(Time.now.to_f * 1000).round}\n", mode: "a")
    raise name if fails
  end
end
